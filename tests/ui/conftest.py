import pytest
from streamlit.components.v2.component_manager import BidiComponentManager

from pavecore.fitting.automatic import fit_automatically
from pavecore.survey import load_survey
from pavecore.survey.simulated import simulated_table
from pavecore.ui.workspace import Workspace


@pytest.fixture(autouse=True)
def no_search_for_components(monkeypatch):
    """Each AppTest would spend half a second looking through the installed packages. Ours are declared in code."""
    monkeypatch.setattr(BidiComponentManager, "discover_and_register_components", lambda *_, **__: None)


@pytest.fixture(scope="session")
def _worked():
    files = [("mine.csv", simulated_table(80).drop(columns="simulated").to_csv(index=False).encode())]
    space = Workspace(files=files)
    space.use_survey(load_survey(files))
    space.keep(fit_automatically(space.survey)[0])
    space.update(title="Mine", values={"overlay_thickness": 80.0}, pins={"Thin": {"overlay_thickness": 40.0}})
    return space


@pytest.fixture
def space(_worked):
    """A visitor's work: a survey, a fit, a pin and a moved slider."""
    return _worked.copy()
