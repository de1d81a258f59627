"""The curves that are handed over, read back as someone would type them in."""

import re

import numpy as np
import pandas as pd
import pytest
import scipy.stats

import pavecore
from pavecore.scenario.approximations import followed, matrix_for, polynomial_for
from pavecore.scenario.matrix import transition_matrix
from pavecore.sets.presets import preset
from pavecore.sets.values import complete
from tests.helpers import curves
from tests.planning.roads import RATE, chain


def typed_in(equation, ages):
    constant, terms = float(equation.split()[0]), re.findall(r"([-+]) ([\d.]+) \* AGE\^?(\d?)", equation)
    return constant + sum(float(sign + size) * ages ** int(power or 1) for sign, size, power in terms)


def test_a_chain_is_handed_over_as_its_poisson_curve_and_matrix(tmp_path):
    pavecore.export(pavecore.Models(chain()), tmp_path / "curves.xlsx", form="curves")
    book, lost = pd.read_excel(tmp_path / "curves.xlsx", None), np.arange(60)
    expected = [10 - scipy.stats.poisson(RATE * age).pmf(lost) @ np.minimum(lost, 9) for age in range(1, 41)]
    assert book["Rating by age"]["Rating"].tolist() == pytest.approx([10, *expected], abs=0.001)
    matrix = book["Rating matrices"].filter(like="To ").to_numpy()
    assert matrix[2, :6] == pytest.approx(scipy.stats.poisson(RATE).pmf(np.arange(-2, 4)), abs=2e-4)
    assert matrix.sum(axis=1) == pytest.approx(1)


def test_each_family_has_its_own_and_the_errors_stated_are_those_of_what_is_printed(cli, tmp_path):
    cli("export", "nablus-slow", "--form", "curves", "--out", tmp_path / "curves.xlsx")
    book = pd.read_excel(tmp_path / "curves.xlsx", None)
    assert len(book["Equations"]) == 2
    for row in book["Equations"].to_dict("records"):
        table, matrix = (book[name][book[name]["Family"] == row["Family"]] for name in list(book)[1:3])
        table = table[table["Age"] <= row["Use up to age"]]
        predicted = curves(preset("nablus-slow"), strength_rule=row["Family"].split()[-1])["rating"][:21:2]
        assert table["Rating"][:11].tolist() == pytest.approx(predicted, abs=0.001)
        errors = typed_in(row["Equation"], table["Age"]) - table["Rating"]
        assert (errors.abs().max(), errors.pow(2).mean() ** 0.5) == pytest.approx(
            (row["Largest error"], row["RMSE"]), rel=0.05
        )
        shares = followed(matrix["Share when new"].to_numpy(), matrix.filter(like="To ").to_numpy(), len(table))
        assert table["Poor by the matrix (%)"].isin((100 * shares[:, ::-1].cumsum(axis=1)).round(1).ravel()).all()


@pytest.mark.parametrize("seed", range(5))
def test_a_known_polynomial_and_a_known_matrix_are_recovered(seed):
    rng, ages = np.random.default_rng(seed), np.arange(26)
    known = np.array([100, -rng.uniform(0, 1), -rng.uniform(0.05, 0.1)])
    assert polynomial_for(known @ ages ** np.arange(3)[:, None]).coefficients == pytest.approx(known, rel=1e-4)
    steep = polynomial_for(100 / (1 + np.exp(ages - rng.uniform(5, 20))))
    assert np.diff(steep.at(ages)).max() < 0.02
    moves = rng.uniform(0.1, 0.5, 4)
    matrix = np.eye(5) + np.diag(moves, 1) - np.diag([*moves, 0])
    assert matrix_for(followed(np.eye(5)[0], matrix, 30)) == pytest.approx(matrix, abs=0.002)


def test_a_years_matrix_follows_the_loads_carried():
    """With no growth of its own, year 3 at 10% growth carries 1.21 years' loads, so loses Poisson(0.35 x 1.21)."""
    models = chain(reference_growth=0.0)
    matrix = transition_matrix(models.chain, complete(models, {"traffic_growth": 10.0}), 3)
    assert matrix[0, :3] == pytest.approx(scipy.stats.poisson(RATE * 1.21).pmf(range(3)), rel=1e-3)
