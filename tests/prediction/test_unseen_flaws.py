"""The bound for flaws that no specimen showed, against its closed form. Specimens are simulated."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats
from support import ALUMINA, strengths

import bayesfrac
from bayesfrac.report.answer import answer

GAMMA, HAZARD, PART = stats.gamma.ppf(0.95, 3), -np.log1p(-1e-3), 1e4
SAMPLE = np.array([310.0, 335, 352, 371, 388, 402, 415, 433])
# So lenient that the bound for unseen flaws always governs.
LENIENT = {"m": 9, "sigma_0": "1500 MPa"}
GROWTH = LENIENT | {"n": 20, "B": "0.3 MPa^2 h"}


def reviewed(*tests, parameters=LENIENT, part=None, **asked):
    source = {"tests": [{"shape": "uniform", "volume": "1 mm^3"} | series for series in tests]}
    source |= {"laws": ["weibull"], "parameters": parameters}
    source["part"] = part or {"shape": "uniform", "volume": f"{PART} mm^3"}
    return bayesfrac.review(source, requirement={"failure_probability": 1e-3} | asked)


def closed_form(searched, m=5):
    """`searched` is the sum of size times stress to the power m."""
    return (HAZARD * searched / (GAMMA * PART)) ** (1 / m)


def inert(stress, hours):
    return (stress**18 + stress**20 * hours / 0.3) ** (1 / 18)


def test_the_starter_has_the_reference_values(tmp_path):
    fit = bayesfrac.fit(bayesfrac.example("bend-bars", tmp_path), parameters=LENIENT)
    found = [bayesfrac.predict(fit, least_modulus=m).admissible_stress[1] for m in (3, 5, 8)]
    assert found == pytest.approx([4.47, 24.53, 65.69], abs=0.005)
    review = bayesfrac.review(tmp_path / "study.toml", parameters=LENIENT, laws=["weibull"])
    assert review.to_dict()["break_even_modulus"] == pytest.approx(6.55, abs=0.005)
    sentence = "holds for any volume flaw, seen or not, with a modulus of at least 6.6."
    assert sentence in {line.label: line.value for line in answer(review)}["Unseen flaws"]


@pytest.mark.parametrize(
    ("table", "keys", "searched"),
    [
        (strengths(SAMPLE), {}, 310**5 + 335**5 + 6 * 352**5),
        (strengths(SAMPLE[:4], volume=[2, 30, 1, 9]), {}, 2 * 310**5 + 30 * 335**5 + 10 * 352**5),
        (strengths(SAMPLE[:3], [300, 500]), {}, 300**5 + 310**5 + 335**5 + 2 * 352**5),
        (strengths([310], [320, 500]), {}, 310**5 + 320**5 + 500**5),
        (strengths(SAMPLE[:3]), {"proof_stress": "300 MPa"}, (SAMPLE[:3] ** 5 - 300**5).sum()),
    ],
    ids=["plain", "sizes", "run-outs", "one failure", "proved"],
)
def test_each_specimen_counts_up_to_the_third_failure(table, keys, searched):
    review = reviewed({"data": table, **keys}, least_modulus=5)
    assert review.design_value == pytest.approx(closed_form(searched), rel=1e-8)


def test_lifetimes_and_a_life_count_at_their_inert_stress():
    lives = {"stress [MPa]": [200, 200, 250, 400], "time [h]": [0.01, 900, 0, 1]}
    lives = pd.DataFrame(lives | {"status": ["failed", "runout", "loading", "runout"]})
    tests = {"data": strengths(SAMPLE)}, {"data": lives}
    review = reviewed(*tests, parameters=GROWTH, least_modulus=5, life="1 yr")
    # The break on loading is a failure that has searched nothing. 400 MPa is never reached.
    assert 250 < inert(200, 0.01) < 310 < inert(200, 900)
    allowed = closed_form(inert(200, 0.01) ** 5 + 9 * 310**5)
    assert inert(review.design_value, 8760) == pytest.approx(allowed, rel=1e-8)


def test_every_prediction_and_the_margin_follow_the_bound():
    series, searched = {"data": strengths(SAMPLE)}, (np.minimum(SAMPLE, 352) ** 5).sum()
    asked = {"stress": "8 MPa", "life": "1000 yr", "least_modulus": 5}
    review = reviewed(series, parameters=GROWTH, **asked)
    bounds = review.predictions.sel(estimate="bound", law="weibull")
    hazard = GAMMA * PART * inert(8, 8.76e6) ** 5 / searched
    assert bounds.failure_probability == pytest.approx(-np.expm1(-hazard), rel=1e-6, abs=0)
    assert inert(8, bounds.lifetime) == pytest.approx(closed_form(searched), rel=1e-8)
    assert review.budget[-1].stress == review.design_value == bounds.admissible_stress
    nearby = [
        reviewed(
            series, parameters=GROWTH, **asked | {"least_modulus": f * review.break_even_modulus}
        )
        for f in (0.999, 1.001)
    ]
    assert [found.margin > 0 for found in nearby] == [False, True]


def test_a_law_that_is_stricter_keeps_the_design_value():
    series, strict = {"data": strengths(SAMPLE)}, {"m": 9, "sigma_0": "400 MPa"}
    with_bound = reviewed(series, parameters=strict, least_modulus=50)
    assert with_bound.design_value == pytest.approx(400 * (HAZARD / PART) ** (1 / 9))


def test_a_proof_covers_any_flaw_but_only_up_to_its_stress():
    def break_even(**proof):
        return reviewed({"data": strengths(SAMPLE)}, stress="100 MPa", **proof).break_even_modulus

    assert break_even(proof_stress="101 MPa") == 0
    assert break_even(proof_stress="99 MPa") == pytest.approx(break_even())


def test_specimens_vouch_only_for_stresses_that_they_have_borne():
    tiny = {"shape": "uniform", "volume": "1e-9 mm^3"}
    review = reviewed({"data": strengths(SAMPLE)}, part=tiny, stress="360 MPa", least_modulus=5)
    assert review.design_value == pytest.approx(352)
    assert review.to_dict()["break_even_modulus"] is None


def test_oriented_cracks_scale_as_their_effective_size():
    sphere = {"shape": "sphere", "inner_radius": "50 mm", "outer_radius": "60 mm"}
    sphere["criterion"] = "normal-stress"
    size, searched = float(bayesfrac.size(sphere, 5).effective_size), np.minimum(SAMPLE, 352) ** 5
    review = reviewed({"data": strengths(SAMPLE)}, part=sphere, least_modulus=5)
    assert review.design_value == pytest.approx(closed_form(searched.sum() * PART / size), rel=1e-4)


@pytest.mark.parametrize("credibility", [0.95, 0.99])
@pytest.mark.slow
def test_doubt_about_crack_growth_enters_the_bound(credibility):
    """Against Monte Carlo over the prior of B and the Gamma variate together."""
    uncertain = GROWTH | {"B": {"between": ["1e-4 MPa^2 h", "100 MPa^2 h"]}}
    asked = {"least_modulus": 5, "life": "1 yr", "credibility": credibility}
    review = reviewed({"data": strengths(SAMPLE)}, parameters=uncertain, **asked)
    rng, searched = np.random.default_rng(1), (np.minimum(SAMPLE, 352) ** 5).sum()
    b, gamma = 0.1 * 1e3 ** (rng.normal(size=200_000) / 1.645), rng.gamma(3, size=200_000)

    def excess(stress):
        hazards = gamma * PART * inert(stress, 8760 * 0.3 / b) ** 5 / searched
        return np.quantile(hazards, credibility) - HAZARD

    error = review.predictions.admissible_stress_mc_error.sel(estimate="bound").item()
    assert 0 < error < 0.02 * review.design_value
    assert review.design_value == pytest.approx(optimize.brentq(excess, 1, 100), abs=4 * error)


def test_the_few_draws_that_a_huge_study_leaves_room_for_err_on_the_safe_side(monkeypatch):
    uncertain = GROWTH | {"B": {"between": ["1e-4 MPa^2 h", "100 MPa^2 h"]}}
    keys = {"parameters": uncertain, "least_modulus": 5, "life": "1 yr"}
    usual = reviewed({"data": strengths(SAMPLE)}, **keys).design_value
    monkeypatch.setattr("bayesfrac.prediction.unseen._MOST_VALUES", 0)
    assert 0.7 * usual < reviewed({"data": strengths(SAMPLE)}, **keys).design_value < usual


@pytest.mark.slow
def test_slow_unloading_leaves_the_flaws_that_a_quick_one_removes():
    def break_even(unloading):
        asked = {"stress": "100 MPa", "life": "1 yr", "proof_stress": "300 MPa"}
        keys = {"parameters": ALUMINA, "proof_unloading": unloading}
        return reviewed({"data": strengths(SAMPLE)}, **keys, **asked).break_even_modulus

    assert break_even("1 ms") == 0
    assert break_even("60 s") > 20


def test_a_level_at_which_three_broke_on_loading_vouches_for_nothing():
    sphere = {"shape": "sphere", "inner_radius": "50 mm", "outer_radius": "60 mm"}
    sphere |= {"criterion": "batdorf", "shear_sensitivity": 0.7, "poisson": 0.2}
    lives = {
        "stress [MPa]": [48] * 6,
        "time [h]": [0, 100] * 3,
        "status": ["loading", "runout"] * 3,
    }
    review = reviewed({"data": lives}, parameters=GROWTH, part=sphere, least_modulus=5)
    assert review.design_value == 0


def test_a_summary_has_no_such_bound_and_says_so():
    summary = {"summary": {"count": 15, "m": 9, "sigma_0": "420 MPa"}}
    review = reviewed(summary, parameters=ALUMINA)
    assert review.to_dict()["break_even_modulus"] is None
    assert "single specimens" in {line.label: line.value for line in answer(review)}["Unseen flaws"]
