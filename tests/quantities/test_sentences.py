"""Expected figures are by hand, from 25.4 mm per inch and 1.609344 km per mile."""

import pytest

from pavecore.quantities import in_units


@pytest.mark.parametrize(
    ("metric", "us"),
    [
        ("a network of 4,506 km.", "a network of 2,800 mi."),
        (
            "Sections are 152.4 m long, as LTPP's are, with 25.4 to 50.8 mm.",
            "Sections are 500 ft long, as LTPP's are, with 1 to 2 in.",
        ),
        ("within 0.5 m/km", "within 31.7 in/mi"),
        ("over 500 °C-days, or -40 °C", "over 900 °F-days, or -40 °F"),
        (
            "'50 mm overlay' and “3 km” in roads 2 m.csv took 3 months",
            "'50 mm overlay' and “3 km” in roads 2 m.csv took 3 months",
        ),
    ],
)
def test_figures_are_restated_and_names_are_not(metric, us):
    assert (in_units(metric, "us"), in_units(metric, "metric")) == (us, metric)
