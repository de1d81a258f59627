"""What roughness costs road users, after Chatti and Zaabar (2012), NCHRP Report 720."""

import numpy as np

from pavecore.planning.road_settings import RoadUsers
from pavecore.types import Array

SMOOTH = 1.0
"""The IRI, in m/km, above which roughness adds to road users' costs."""
SOURCE = (
    "User costs follow NCHRP Report 720. Each 1 m/km of IRI adds 2% to a car's fuel, 1 to 2% to a truck's (taken as "
    "1.5%) and 1% to tire wear. Repairs rise only above 3 m/km: by 10% at 4 m/km, and by 40% for cars and 50% for "
    "trucks at 5 m/km."
)
_FUEL, _TYRES = (0.02, 0.015), 0.01
_REPAIRS_AT, _REPAIRS = (3, 4, 5), ((0, 0.1, 0.4), (0, 0.1, 0.5))
"""The highest IRI that the report covers for cars and for trucks. Rougher roads are assumed to cost no more."""


def extra_a_year(iri: Array, users: RoadUsers) -> Array:
    """Return the yearly extra cost to the users of a lane-km at each IRI, in m/km."""
    rough, trucks = np.maximum(iri - SMOOTH, 0), users.trucks_percent / 100
    costs = (
        (users.car_fuel, users.car_tyres, users.car_repairs),
        (users.truck_fuel, users.truck_tyres, users.truck_repairs),
    )
    car, truck = (
        (fuel * _FUEL[kind] + tyres * _TYRES) * rough + repairs * np.interp(iri, _REPAIRS_AT, _REPAIRS[kind])
        for kind, (fuel, tyres, repairs) in enumerate(costs)
    )
    return 365 * users.vehicles_a_day * ((1 - trucks) * car + trucks * truck)
