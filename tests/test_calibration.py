"""A quick seeded slice of the calibration benchmarks, on simulated specimens."""

import calibration
import numpy as np
import other_evidence
import pytest
import sbc
import wrong_law
from scipy import stats

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(("grid", "samples"), [("weibull", 200), ("duxbury-leath", 60)])
def test_the_bound_is_safe_as_often_as_it_claims(grid, samples):
    safe = [calibration.one_sample(calibration.GRIDS[grid][0], 0, i)[0] for i in range(samples)]
    least, most = stats.binom.interval(0.999, samples, 0.95)
    assert all(least <= count <= most for count in np.sum(safe, axis=0))


def test_the_benchmark_of_other_evidence_takes_the_bound_that_predict_gives():
    assert np.isfinite(other_evidence.one_sample("summary by likelihood", 0)).all()


def test_the_crack_growth_benchmark_takes_the_bound_that_predict_gives():
    assert np.isfinite(calibration.one_sample(calibration.GRIDS["crack-growth"][0], 0, 0)[0]).all()


@pytest.mark.parametrize("model", ["weibull", "size-effect", "crack growth"])
def test_ranks_of_the_truth_are_uniform(model):
    assert sbc.uniformity([sbc.ranks(model, index) for index in range(50)]).min() > 0.001


def test_uniformity_sees_a_posterior_that_is_half_as_wide_as_it_should_be():
    ranks = stats.norm.cdf(2 * np.random.default_rng(1).normal(size=(50, 1)))
    assert sbc.uniformity(ranks)[0] < 0.001


def test_the_governing_value_is_the_lowest_of_the_laws_that_are_left():
    is_met, _, _, failed, governing, *by_law = wrong_law.one_sample(*wrong_law.ROWS[0], 0)
    assert (governing, failed) == (min(by_law), 0)
    assert is_met <= (governing > 1)
