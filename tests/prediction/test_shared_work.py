"""Predictions that share their work, against the same made one by one."""

from dataclasses import replace

import numpy as np
import pytest
from support import BAR

import bayesfrac
from bayesfrac.core.warm_search import WarmSearch
from bayesfrac.prediction.predictions import deciding_bound, predict_all, predict_for_any_stress
from bayesfrac.prediction.risk import Risk
from bayesfrac.prediction.shared_work import SharedWork

MATERIAL = {"m": 10, "sigma_0": "400 MPa", "n": 20, "B": "0.3 MPa^2 h"}
ASKED = {"failure_probability": 1e-3, "life": "100 h", "stress": "50 MPa"}
PAUSES = {"time [h]": [0, 1, 1, 3], "factor": [1, 1, 0, 0]}


def risk_of(count=40, **keys):
    study = {"parameters": MATERIAL, "part": BAR, "requirement": ASKED | keys}
    scatter = np.random.default_rng(0).lognormal(0, 0.1, (4, count))
    draws = dict(zip(MATERIAL, scatter * np.array([[10], [400], [20], [0.3]]), strict=True))
    return bayesfrac.review(study).risk("weibull").of_one_lot(draws)


def asked(risk, **changes):
    return risk.in_service(replace(risk.service, **changes))


@pytest.mark.parametrize("keys", [{}, {"proof_stress": "200 MPa"}, {"history": PAUSES}], ids=str)
def test_each_stress_of_a_grid_gets_the_figures_that_it_gets_alone(keys):
    risk, shared, fails_on_loading = risk_of(**keys), SharedWork(), []
    for stress in (50, 55, 60, 150, 160, 230, 60, 60):
        alone = predict_all(point := asked(risk, stress=stress))
        together = predict_all(point, shared=shared)
        assert list(together) == list(alone)
        for name, expected in alone.items():
            assert together[name].log_draws == pytest.approx(expected.log_draws, abs=1e-8)
            assert together[name].predictive == pytest.approx(expected.predictive, 1e-5)
        fails_on_loading.append(alone["lifetime"].bound.value == 0)
    assert set(fails_on_loading) == {True, False}


def test_what_holds_for_any_stress_needs_no_lifetime():
    part = {"shape": "uniform", "volume": "1 mm^3"}
    asked = {"failure_probability": 1e-3, "stress": "50 MPa", "proof_stress": "200 MPa"}
    review = bayesfrac.review({"parameters": MATERIAL, "part": part, "requirement": asked})
    found = predict_for_any_stress(review.risk("weibull"), SharedWork())
    expected = {
        "admissible_stress": 400 * (0.5**10 - np.log1p(-1e-3)) ** 0.1,
        "proof_loss": -np.expm1(-(0.5**10)),
    }
    assert {name: own.bound.value for name, own in found.items()} == pytest.approx(expected)


def test_nothing_is_shared_with_another_question_part_or_posterior():
    risk, shared = risk_of(), SharedWork()
    others = [
        asked(risk, life=1e4),
        asked(risk, failure_probability=1e-4),
        asked(risk, credibility=0.6),
        replace(risk, part=replace(risk.part, count=7)),
        replace(
            risk,
            part=replace(
                risk.part, body=replace(risk.part.body, spectrum=risk.part.body.spectrum.times(3))
            ),
        ),
        risk.of_one_lot(risk.draws | {"sigma_0": 2 * risk.draws["sigma_0"]}),
    ]
    bounds = [deciding_bound(each, shared=shared) for each in (risk, *others)]
    assert bounds == [deciding_bound(each) for each in (risk, *others)]
    assert len(set(bounds)) == len(bounds)


def test_a_further_stress_needs_few_hazards(monkeypatch):
    risk, shared, calls, log_hazard = risk_of(), SharedWork(), [], Risk.log_hazard
    for stress in (50, 50.5, 51):
        predict_all(asked(risk, stress=stress), shared=shared)
    monkeypatch.setattr(Risk, "log_hazard", lambda *x: calls.append(x) or log_hazard(*x))
    predict_all(asked(risk, stress=51.5), shared=shared)
    assert 0 < len(calls) <= 10


def test_a_warm_search_finds_roots_at_a_jump_and_beyond_its_reach():
    search = WarmSearch()
    for at in (1.0, 1.1, 1.2, 5.0, -3.0):

        def rising(x, which, at=at):
            cases = [
                x - np.exp(at),
                np.where(x < at**3, -1e300, 1 + 1e-3 * (x - at**3)),
                np.tanh(x) + at / 4,
            ]
            return np.choose(which, cases)

        third = np.arctanh(-at / 4) if at < 4 else -np.inf
        assert search.at(at)(rising, 3, None) == pytest.approx([np.exp(at), at**3, third], abs=1e-9)
