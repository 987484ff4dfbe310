"""A fit too large to hold its log-likelihoods gives the same results, block by block."""

import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from scipy import special, stats

import bayesfrac
from bayesfrac.checks.comparison import predicted_density, score_laws
from bayesfrac.checks.tail import check_tail
from bayesfrac.core import pointwise
from bayesfrac.inference import fitting

SIMULATED = 400 * np.random.default_rng(1).weibull(10, 40)


def by_scipy(fit):
    m, sigma_0 = (fit.posterior[name].values[..., None] for name in ("m", "sigma_0"))
    return stats.weibull_min(m, scale=sigma_0).logpdf(fit.observations.stress)


@pytest.fixture(scope="module")
def whole():
    return bayesfrac.fit(SIMULATED, unit="MPa", draws=500)


@pytest.fixture(scope="module")
def large():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(fitting, "MOST_KEPT_VALUES", 1000)
        return bayesfrac.fit(SIMULATED, unit="MPa", draws=500)


def test_a_large_fit_saves_no_log_likelihoods_but_gives_them_to_arviz(whole, large, tmp_path):
    whole.save(tmp_path / "whole.nc")
    large.save(tmp_path / "large.nc")
    saved = (tmp_path / "whole.nc").stat().st_size - (tmp_path / "large.nc").stat().st_size
    assert saved >= 8 * 2000 * 40
    data = bayesfrac.load(tmp_path / "large.nc").to_arviz()
    assert data.log_likelihood["specimens"].values == pytest.approx(by_scipy(large))
    assert data.posterior_predictive["specimens"].shape == (4, 500, 40)


def test_scores_in_blocks_are_those_of_the_whole(whole, large, monkeypatch):
    expected = vars(score_laws([whole])["weibull"])
    monkeypatch.setattr(pointwise, "_VALUES_AT_ONCE", 15_000)
    assert vars(score_laws([large])["weibull"]) == pytest.approx(expected, rel=1e-10)
    rows = SIMULATED > 350
    mean = special.logsumexp(by_scipy(large), axis=(0, 1)) - np.log(2000)
    assert predicted_density(large, large.draws(), rows) == pytest.approx(mean[rows])


def test_no_check_holds_a_value_for_each_draw_and_specimen(large, monkeypatch):
    monkeypatch.setattr(pointwise, "_VALUES_AT_ONCE", 50_000)
    tests = large.observations.only(np.arange(4000) % 40)
    many = replace(large, study=replace(large.study, observations=tests))
    tracemalloc.start()
    try:
        predicted_density(many, many.draws(), slice(None))
        check_tail(many)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 8 * 2000 * 4000
