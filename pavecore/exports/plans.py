"""The network that a study's exports speak of, and its plans, each worked out when first needed."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pavecore.errors import InputError
from pavecore.planning.network import Budgeting
from pavecore.planning.programme import Planner, Programme
from pavecore.planning.questions import Answer, to_hold
from pavecore.planning.settings import Network, Planning
from pavecore.planning.stock.inventory import Inventory, inventory_of
from pavecore.planning.stock.kinds import network_of
from pavecore.planning.stock.town import TOWN, simulated_town
from pavecore.study.study import Study
from pavecore.survey import Survey


@dataclass(frozen=True, eq=False)
class Plans:
    study: Study
    survey: Survey | None = None

    @cached_property
    def _planning(self) -> Planning:
        return self.study.planning or Planning()

    @cached_property
    def inventory(self) -> Inventory | None:
        """Opening Plan shows a simulated town, which counts only once it is given a budget. An open survey counts
        unless the user has been comparing designs and never opened Plan."""
        study, planning, network = self.study, self._planning, self._planning.network
        if network and not network.from_survey:
            return None
        if self.survey and (study.planning or not study.pins):
            with suppress(InputError):  # these models cannot grade its roads
                return inventory_of(study.models, self.survey, planning)
        elif network and network.source.startswith(TOWN) and planning.budget is not None:
            return simulated_town(study.models, planning)
        return None

    @cached_property
    def network(self) -> Network | None:
        """A study saved without its survey still has its network, but no sections."""
        if self.inventory:
            return network_of(self.study.models, self.inventory)
        saved, chain = self._planning.network, self.study.models.get("condition")
        if not saved or not chain or len(saved.shares) != len(chain.scale.labels) or saved.source.startswith(TOWN):
            return None
        return None if saved.from_survey and self.survey else saved

    @cached_property
    def budgeting(self) -> Budgeting:
        return Budgeting(self.study.models, self.study.values, self._planning.changed({"network": self.network}))

    @cached_property
    def holding(self) -> Answer:
        return to_hold(self.budgeting)

    @property
    def chosen(self) -> float | None:
        return self._planning.budget

    @property
    def budget(self) -> float | None:
        """The user's, or else the one that holds today's condition. None if neither exists."""
        if self.chosen is not None:
            return self.chosen
        return self.holding.value if np.isfinite(self.holding.value) else None

    @cached_property
    def programme(self) -> Programme | None:
        if self.inventory is None or self.budget is None:
            return None
        planner = Planner(self.study.models, self.study.values, self.inventory, self._planning)
        return planner.programme(self._planning.yearly(self.budget))
