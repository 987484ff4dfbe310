"""A new lot against the qualified material. All specimens are simulated."""

import numpy as np
import pandas as pd
import pytest
from support import strict_json

import bayesfrac
from bayesfrac import Caution, InputError, Objection


def evenly(count, strength=400, m=10):
    return strength * (-np.log1p(-(np.arange(count) + 0.5) / count)) ** (1 / m)


def series(strengths, volume=10, **keys):
    table = {"strength [MPa]": strengths}
    return {"data": table, "shape": "uniform", "volume": f"{volume} mm^3", **keys}


STUDY = {"tests": [series(evenly(30))], "laws": ["weibull"], "flaws": "volume", "draws": 1000}
ASKED = {"part": {"shape": "uniform", "volume": "10 mm^3"}}
ASKED["requirement"] = {"failure_probability": 1e-2, "stress": "190 MPa"}


def median(found, name="strength_ratio"):
    return found[name].sel(statistic="median").item()


def test_a_like_lot_adds_to_the_qualified_specimens():
    found = bayesfrac.lot(STUDY | ASKED, evenly(15), unit="MPa")
    pooled = bayesfrac.review(STUDY | ASKED, tests=[series(evenly(30)), series(evenly(15))])
    assert (bool(found["differs"]), found.verdict) == (False, "met")
    assert found["design_value"] == pytest.approx(pooled.design_value)
    # ln σθ has a deviation of 1.053/(m √N) in each, and the test lies 2.33 + 1.28 of them away.
    spread = 1.053 / 10 * np.sqrt(1 / 30 + 1 / 15)
    assert found["missed_drop"] == pytest.approx(1 - np.exp(-3.61 * spread), rel=0.12)


def test_a_weak_lot_in_another_unit_differs_and_is_judged_on_its_own():
    found = bayesfrac.lot(STUDY | ASKED, {"strength [GPa]": evenly(15, 0.28)})
    assert (bool(found["differs"]), found.verdict) == (True, "not met")
    assert median(found) == pytest.approx(0.7, rel=0.01)
    assert found["design_value"] < 280 * 0.01 ** (1 / 10)


def test_a_lot_that_only_scatters_more_differs():
    found = bayesfrac.lot(STUDY, evenly(15, m=3), unit="MPa")
    assert found["differs"]
    assert median(found, "modulus_ratio") == pytest.approx(0.3, rel=0.15)


def test_the_unit_of_the_study_is_not_taken_for_that_of_the_lot():
    study = {"tests": [{"data": evenly(30), "unit": "MPa"}]}
    with pytest.raises(InputError, match="unit"):
        bayesfrac.lot(study, evenly(15, 58))


def test_a_margin_that_the_lot_cannot_resolve_is_told():
    tight = ASKED | {"requirement": {"failure_probability": 1e-2, "stress": "215 MPa"}}
    with pytest.warns(Caution, match="lot-unresolved"):
        assert bayesfrac.lot(STUDY | tight, evenly(8), unit="MPa").verdict == "met"


def test_stated_parameters_cannot_carry_a_weak_lot():
    study = {"parameters": {"m": 10, "sigma_0": "500 MPa"}, "laws": ["weibull"], **ASKED}
    with pytest.warns(Objection, match="lot-not-followed"):
        found = bayesfrac.lot(study, evenly(15, 330), unit="MPa", shape="uniform", volume="10 mm^3")
    assert median(found) == pytest.approx(330 / (500 * 10 ** (-1 / 10)), rel=0.01)
    assert found.verdict == "not met"


def test_of_several_shapes_the_lot_must_say_which_it_has():
    study = STUDY | {"tests": [series(evenly(30)), series(evenly(30, 250), 1000)]}
    with pytest.raises(InputError, match="--like 1"):
        bayesfrac.lot(study, evenly(15, 250), unit="MPa")
    assert not bayesfrac.lot(study, evenly(15, 250), unit="MPa", like=2)["differs"]
    assert bayesfrac.lot(study, evenly(15, 250), unit="MPa", like=1)["differs"]


@pytest.mark.slow
def test_the_scatter_between_lots_is_allowed_for():
    lots = [series(evenly(15, own), batch=str(own)) for own in (340, 370, 400, 430, 470)]
    weaker = evenly(15, 335)
    found = bayesfrac.lot(STUDY | {"tests": lots}, weaker, unit="MPa")
    assert (bool(found["allows_for_lots"]), bool(found["differs"])) == (True, False)
    assert bayesfrac.lot(STUDY, weaker, unit="MPa")["differs"]


@pytest.mark.slow
def test_a_batch_that_the_requirement_names_is_the_qualified_material():
    lots = [series(evenly(25, own), batch=label) for label, own in (("a", 340), ("b", 400))]
    study = STUDY | ASKED | {"tests": lots, "requirement": ASKED["requirement"] | {"batch": "b"}}
    weaker, like = (bayesfrac.lot(study, evenly(15, own), unit="MPa") for own in (340, 400))
    assert (bool(weaker["differs"]), median(weaker)) == (True, pytest.approx(0.85, rel=0.01))
    assert (bool(like["differs"]), bool(like["pooled"])) == (False, True)
    assert like["design_value"] > bayesfrac.review(study).design_value


def test_the_command(command, tmp_path):
    study, table = bayesfrac.example("bend-bars", tmp_path), tmp_path / "new.csv"
    pd.DataFrame({"strength [MPa]": evenly(15, 425)}).to_csv(table, index=False)
    found = strict_json(command("lot", study, table, "--json").stdout)
    assert (found["differs"], found["verdict"], found["specimens"]) == (False, "met", 15)
    assert found["strength_ratio"]["lower"] < 1 < found["strength_ratio"]["upper"]
    pd.DataFrame({"strength [MPa]": evenly(16), "lot": ["a", "b"] * 8}).to_csv(table, index=False)
    assert "holds the lots a and b" in command("lot", study, table).stderr
