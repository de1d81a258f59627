import numpy as np
import pytest

import pavecore
from pavecore.models.core.shrinkage import pulled_in
from tests import flawed_surveys


def test_independent_effects_by_hand():
    # z of 2, -3 and 0.9: multiplied by 3/4, 8/9 and 0. The first parameter is no effect, and stays.
    found = pulled_in(np.array([0.5, 4.0, -3.0, 0.09]), np.diag([1.0, 4.0, 1.0, 0.01]), [1, 2, 3])
    assert found == pytest.approx([0.5, 3.0, -8 / 3, 0])


def test_dropping_a_term_moves_the_rest_as_a_refit_without_it_does():
    rng = np.random.default_rng(0)
    x = np.column_stack([np.ones(50), rng.normal(5, 1, 50)])
    y = rng.normal(0, 0.01, 50) + 2
    assert pulled_in(np.linalg.lstsq(x, y)[0], np.linalg.inv(x.T @ x), [1]) == pytest.approx([y.mean(), 0])


def test_the_rule_takes_no_notice_of_signs():
    rng = np.random.default_rng(1)
    for _ in range(30):
        root, point, signs = rng.normal(size=(5, 8)), rng.normal(0, 5, 5), rng.choice([-1, 1], 5)
        covariance, effects = root @ root.T, [1, 2, 3, 4]
        mirrored = pulled_in(signs * point, covariance * np.outer(signs, signs), effects)
        assert signs * mirrored == pytest.approx(pulled_in(point, covariance, effects))


def test_a_fit_with_one_effect_follows_the_rule_and_says_when_it_is_set_to_zero():
    zeros = []
    for seed in range(1, 7):
        table = flawed_surveys.iri(seed, projects=80)
        plain, unclustered, shrunk = (
            pavecore.fit(
                table,
                "iri",
                terms="overlay_mm",
                options=options | {"noise": "estimate", "cluster": options.get("cluster", "section")},
            ).summary()
            for options in ({}, {"cluster": "none"}, {"shrink": "yes"})
        )
        # By hand, from the rule: it judges by unclustered errors, while the fit reports clustered ones.
        effect, se = plain["coef"]["overlay_mm"], unclustered["se"]["overlay_mm"]
        assert shrunk["coef"]["overlay_mm"] == pytest.approx(effect * max(1 - (se / effect) ** 2, 0))
        zeros.append(any("none is applied: 'overlay_mm'" in text for text in shrunk["warnings"]))
        assert zeros[-1] == (abs(effect) < se) and shrunk["se"] == plain["se"]
    assert 0 < sum(zeros) < len(zeros)
