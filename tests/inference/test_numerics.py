"""The edges of what SciPy and ArviZ are asked to compute."""

import numpy as np
import pytest
from scipy import optimize, stats

from bayesfrac import FitError
from bayesfrac.core.roots import solve_rising
from bayesfrac.inference.arviz_library import diagnose, psis_loo, stacking_weights


def test_a_stuck_sampler_passes_no_diagnostic():
    assert "R-hat" in diagnose([np.ones((4, 500))], np.zeros((4, 500), bool)).faults()[0]


def test_psis_gives_the_exact_score_of_a_normal_mean_and_flags_an_outlier():
    values = np.array([0.1, -0.8, 1.5, 0.4, -0.3, 0.9, -1.1, 0.2, 0.6, 14])
    draws = np.random.default_rng(1).normal(values.mean(), 10**-0.5, (4, 2000, 1))
    elpd, pareto_k = psis_loo(stats.norm.logpdf(values, draws), 1.0)
    exact = stats.norm.logpdf(values, (values.sum() - values) / 9, np.sqrt(1 + 1 / 9))
    assert elpd[:-1] == pytest.approx(exact[:-1], abs=0.05)
    assert pareto_k[:-1].max() < 0.7 < pareto_k[-1]


def test_stacking_finds_the_best_mixture_even_of_densities_that_underflow():
    elpds = np.random.default_rng(1).normal([[-0.2], [0]], 1, (2, 60))
    best = optimize.minimize_scalar(
        lambda w: -np.log([w, 1 - w] @ np.exp(elpds)).sum(), bounds=(0, 1)
    ).x
    assert stacking_weights(elpds - 2000) == pytest.approx([best, 1 - best], abs=2e-3)


@pytest.mark.parametrize("count", [7, 3000])
@pytest.mark.parametrize(
    ("shape", "root"),
    [
        (lambda x: 9 * x, -1 / 18),
        (lambda x: 20 - 20 * np.exp(np.minimum(-x, 600)), -np.log(1.025)),
        (np.cbrt, -0.125),
        (np.sign, 0),
    ],
)
def test_roots_are_found_however_far_apart_they_lie(shape, root, count):
    shifts = stats.cauchy.rvs(size=count, random_state=1).clip(-600, 600)
    found = solve_rising(lambda x, which: shape(x - shifts[which]) + 0.5, count)
    assert found == pytest.approx(shifts + root, abs=1e-10)


def test_a_root_beyond_the_search_is_infinite_and_a_gap_is_refused():
    assert list(solve_rising(lambda x, which: x + np.array([1e3, 0, -1e3])[which], 3)) == [
        -np.inf,
        0,
        np.inf,
    ]
    with pytest.raises(FitError):
        solve_rising(lambda x, _: np.where(x > 0, np.nan, x), 1)
