"""Where the risk comes from, and what would meet a requirement. All specimens are simulated."""

import numpy as np
import pytest

import bayesfrac

KNOWN = {"m": 10, "sigma_0": "400 MPa"}
BLOCK = {"shape": "uniform", "volume": "1 cm^3"}
TARGET = {"failure_probability": 1e-3}


def hazard(stress):
    return 1000 * (stress / 400) ** 10


def field(stress):
    others = {name: [0] for name in ("syy", "szz", "sxy", "syz", "szx")}
    return {"data": {"volume": [1000], "sxx": [stress], **others}}


@pytest.mark.parametrize("stress", [90, 250])
def test_one_part_has_its_share_of_the_hazard_of_all(stress):
    asked = {"part": BLOCK | {"count": 40}, "requirement": {"stress": f"{stress} MPa"}}
    review = bayesfrac.review({"parameters": KNOWN}, **asked)
    assert review.to_dict()["failure_probability_of_one"] == pytest.approx(
        -np.expm1(-hazard(stress))
    )
    assert "any of the 40 parts" in repr(review)
    assert "of one part" in repr(review)


def test_the_field_that_alone_misses_the_target_is_named():
    fields = {"pressure": field(10) | {"load": "1 MPa"}, "thermal": field(120), "clamp": field(-5)}
    part = {"shape": "mesh", "length_unit": "mm", "stress_unit": "MPa", "fields": fields}
    loads = {"pressure": "3 MPa", "thermal": 1, "clamp": 1}
    asked = TARGET | {"loads": loads, "vary": "pressure"}
    review = bayesfrac.review({"parameters": KNOWN}, part=part, requirement=asked)
    found = review.to_dict()
    expected = {"pressure": hazard(30), "thermal": -np.expm1(-hazard(120)), "clamp": 0}
    assert found["risk_by_field"] == pytest.approx(expected, rel=1e-3, abs=1e-30)
    assert "thermal alone would miss the target" in repr(review)
    assert found["to_meet"]["share_of_load"] == pytest.approx(400 * 1e-6**0.1 / 145, rel=1e-3)


@pytest.mark.parametrize("life", [0, 2])
def test_fields_add_under_the_threshold_law_with_and_without_crack_growth(life):
    known = {"m": 4, "sigma_0": "3000 MPa", "sigma_u": "150 MPa", "n": 20, "B": "0.3 MPa^2 h"}
    part = {"shape": "mesh", "length_unit": "mm", "stress_unit": "MPa"}
    part["fields"] = {"a": field(60), "b": field(120)}
    asked = {"loads": {"a": 1, "b": 1}, "life": f"{life} h" if life else "none"}
    found = bayesfrac.review(
        {"parameters": known, "laws": ["threshold"]}, part=part, requirement=asked
    ).to_dict()

    def risk(stress):
        needed = stress * (1 + stress**2 * life / 0.3) ** (1 / 18)
        return -np.expm1(-1000 * (max(needed - 150, 0) / 3000) ** 4)

    assert found["laws"]["threshold"]["failure_probability"]["bound"] == pytest.approx(
        risk(180), 1e-3
    )
    assert found["risk_by_field"] == pytest.approx({"a": risk(60), "b": risk(120)}, 1e-3)


def test_the_span_of_a_history_that_holds_the_risk():
    history = {"time [h]": [0, 10, 10, 20, 20, 100], "factor": [0.3, 0.3, 1, 1, 0.3, 0.3]}
    review = bayesfrac.review(
        {"parameters": KNOWN | {"n": 20, "B": "0.3 MPa^2 h"}},
        part=BLOCK,
        requirement={"stress": "50 MPa", "history": history},
    )
    assert review.to_dict()["risk_span"] == [10, 20]


def test_the_advised_load_and_proof_follow_the_closed_forms():
    study = {"parameters": KNOWN, "part": BLOCK}
    advice = bayesfrac.review(study, requirement=TARGET | {"stress": "130 MPa"}).to_dict()[
        "to_meet"
    ]
    allowed = -np.log1p(-1e-3)
    assert hazard(advice["stress"]) == pytest.approx(allowed)
    assert hazard(advice["proof_stress"]) == pytest.approx(hazard(130) - allowed)
    assert advice["proof_loss"] == pytest.approx(-np.expm1(allowed - hazard(130)))
    assert not advice["tests_may_do"]
    met = bayesfrac.review(study, requirement=TARGET | {"stress": "90 MPa"})
    assert "to_meet" not in met.to_dict()


def test_each_advice_that_is_followed_gives_met():
    def reviewed(count=30, **asked):
        even = 400 * (-np.log1p(-(np.arange(count) + 0.5) / count)) ** 0.1
        tests = [{"data": even, "unit": "MPa", "shape": "uniform", "volume": "10 mm^3"}]
        study = {"tests": tests, "part": BLOCK, "laws": ["weibull"], "flaws": "volume"}
        return bayesfrac.review(study, requirement=TARGET | {"stress": "107 MPa"} | asked)

    advice = reviewed().to_dict()["to_meet"]
    assert reviewed(stress=f"{0.999 * advice['stress']} MPa").verdict == "met"
    assert reviewed(proof_stress=f"{1.001 * advice['proof_stress']} MPa").verdict == "met"
    assert [reviewed(advice["specimens"] // n).verdict for n in (1, 2)] == ["met", "not met"]


def test_the_advised_load_allows_for_the_other_criteria_and_names_what_stays():
    sphere = {"shape": "sphere", "inner_radius": "20 mm", "outer_radius": "22 mm"}
    study = {"parameters": KNOWN, "part": sphere}
    review = bayesfrac.review(study, requirement=TARGET | {"load": "30 MPa"})
    advice = review.to_dict()["to_meet"]
    assert advice["stress"] < 0.95 * review.design_value
    lower = TARGET | {"load": f"{0.999 * advice['load']} MPa"}
    assert bayesfrac.review(study, requirement=lower).verdict == "met"
    hot = TARGET | {"load": "30 MPa", "temperature": "900 degC"}
    assert bayesfrac.review(study, requirement=hot).to_dict()["to_meet"]["despite"] == [
        "hot-strength"
    ]
