"""Studies that must not be met, and their sound twins. All specimens are simulated."""

import html
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from meshes import UNITS
from scipy import stats
from support import (
    ALUMINA,
    BAR,
    ROOT,
    Gumbel,
    codes,
    lifetimes,
    strengths,
    strict_json,
    study,
    weibull,
)

import bayesfrac
from bayesfrac.verdict.finding import Scenario
from bayesfrac.verdict.judging import lowest_together

TARGET = {"failure_probability": 1e-3}
FIXED = {"m": 10, "sigma_0": "400 MPa"}
CUBE = {"shape": "uniform", "volume": "1 mm^3"}
LARGE = {"shape": "uniform", "volume": "10 cm^3"}
STUBBY = BAR | {"outer_span": "12 mm", "inner_span": "4 mm"}


def standing(review):
    return {objection.code for objection in review.objections}


def other_way(review, code):
    return next(choice.bound for choice in review.choices if choice.code == code)


def at(stress, **more):
    return TARGET | {"stress": f"{stress} MPa"} | more


def evenly(count, m=10, sigma_0=400):
    """Strengths at Weibull's quantiles, so that no chance enters."""
    return stats.weibull_min.ppf((np.arange(count) + 0.5) / count, m, scale=sigma_0)


def test_an_objection_bars_the_verdict_everywhere_until_it_is_accepted(command, tmp_path):
    text = '[parameters]\nm = 10\nsigma_0 = "400 MPa"\n[part]\n'
    text += "".join(f'{key} = "{value}"\n' for key, value in STUBBY.items())
    text += '[requirement]\nfailure_probability = 1e-3\nstress = "50 MPa"\n'

    def reviewed(more):
        (tmp_path / "study.toml").write_text(text + more)
        run = command("review", tmp_path / "study.toml", "-o", tmp_path)
        page = html.unescape((tmp_path / "report.html").read_text(encoding="utf-8"))
        results = strict_json((tmp_path / "results.json").read_text())
        return run.stdout, page, results, bayesfrac.predict(tmp_path / "weibull.nc")

    printed, page, results, predicted = reviewed("")
    headline = "Not shown to hold at the moment of loading: 1 objection stands"
    (objection,) = results["objections"]
    assert (results["verdict"], results["margin"] > 0, results["accepted"]) == ("not met", True, [])
    assert objection["code"] == predicted.objections == "outside-validity"
    assert objection in results["warnings"]
    assert printed.splitlines()[1] == f"Verdict: not met. {headline}"
    assert printed.splitlines()[2].endswith(objection["message"])
    assert page.index(headline) < page.index(objection["message"]) < page.index("Design values")
    assert predicted.verdict == "not met"

    printed, page, results, predicted = reviewed(
        '[accepted]\noutside-validity = "See <report 12>."'
    )
    assert (results["verdict"], results["objections"], predicted.verdict) == ("met", [], "met")
    assert results["accepted"] == [objection | {"reason": "See <report 12>."}]
    assert printed.splitlines()[1] == "Verdict: met at the moment of loading"
    assert printed.splitlines()[2].endswith("Reason: See <report 12>.")
    assert page.index("Provenance") < page.index("See <report 12>.") < page.index("Prepared by")
    assert bayesfrac.predict(tmp_path / "weibull.nc", part=STUBBY).verdict == "not met"
    assert bayesfrac.predict(tmp_path / "weibull.nc", stress="500 MPa").verdict == "not met"


@pytest.mark.parametrize(
    ("asked", "is_kept"),
    [
        ({}, True),
        ({"stress": "40 MPa"}, True),
        ({"stress": "55 MPa"}, False),
        ({"temperature": "900 degC"}, False),
        ({"life": "2 yr"}, False),
        ({"failure_probability": 5e-4}, False),
    ],
)
def test_an_acceptance_does_not_follow_a_fit_to_a_harsher_service(asked, is_kept):
    source = {"parameters": ALUMINA, "reference_temperature": "70 degC"}
    source["requirement"] = at(50, life="1 yr", temperature="120 degC")
    review = bayesfrac.review(source, accepted={"warmer-service": "A made-up reason."})
    with pytest.warns(bayesfrac.Caution) as issued:
        found = bayesfrac.predict(review.fits["weibull"], **asked)
    assert any("[acceptance-lapsed]" in str(each.message) for each in issued) != is_kept
    assert (found.verdict, set(found.objections.split()) - {"hot-strength"}) == (
        ("met", set()) if is_kept else ("not met", {"warmer-service"})
    )


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"accepted": {"rejected-laws": "Why"}}, "did you mean 'rejected-law'"),
        ({"accepted": {"far-extrapolation": "Why"}}, "unknown objection"),
        ({"accepted": {"mesh-error": " "}}, "give the reason in words"),
        ({"accepted": {"mesh-error": True}}, "give the reason in words"),
        ({"part": CUBE | {"count": 3, "lots": 4}}, "lots is 4, but the count of parts is only 3"),
        ({"part": CUBE | {"count": 3, "lots": 2}, "requirement": at(1, batch="A")}, "2 lots"),
        ({"requirement": at(1, least_modulus=5)}, "needs the results of single specimens"),
        ({"requirement": at(1, proof_unloading="1 s")}, "proof_unloading needs a proof_stress"),
    ],
)
def test_bad_keys_are_refused(keys, message):
    with pytest.raises(bayesfrac.InputError, match=message):
        bayesfrac.review({"parameters": FIXED, **keys})


def test_a_verdict_without_a_life_says_so():
    review = bayesfrac.review({"parameters": FIXED, "requirement": at(100)})
    assert review.to_dict()["headline"] == "Requirement met at the moment of loading"
    assert "fast-fracture-only" in codes(review)
    lasting = bayesfrac.review({"parameters": ALUMINA, "requirement": at(50, life="1 yr")})
    assert (lasting.headline, "fast-fracture-only" in codes(lasting)) == ("Requirement met", False)


@pytest.mark.slow
def test_a_specimen_that_broke_below_the_design_value_contradicts_it():
    def reviewed(weakest, part):
        table = strengths([weakest, *evenly(60, 25)], volume=1)
        return bayesfrac.review(study(table, laws=["weibull"], part=part, requirement=at(100)))

    like = reviewed(230, CUBE)
    assert like.design_value > 230
    assert standing(like) == {"contradicted", "no-law-fits"}
    assert "broke at 230 MPa" in like.objections[1].message
    assert not standing(reviewed(340, CUBE))
    # A far smaller part may well be asked for more than the specimens bore.
    tiny = reviewed(340, {"shape": "uniform", "volume": "1e-5 mm^3"})
    assert (tiny.design_value > 400, tiny.verdict) == (True, "met")


@pytest.fixture(scope="module")
def bars():
    return study(strengths(evenly(30), volume=1), part=LARGE)


@pytest.mark.slow
def test_a_law_that_was_left_out_objects_only_where_it_turns_the_verdict(bars):
    strict = bayesfrac.review(bars, laws=["weibull"], requirement=TARGET).design_value

    def reviewed(requirement):
        return bayesfrac.review(bars, laws=["duxbury-leath"], requirement=requirement)

    turned = reviewed(at(1.2 * strict))
    assert (turned.margin > 0.5, standing(turned)) == (True, {"other-law"})
    assert other_way(turned, "other-law") == pytest.approx(strict)
    assert reviewed(at(0.8 * strict)).verdict == "met"
    unasked = reviewed(TARGET)
    assert not unasked.objections
    assert any(f"would be {int(strict)}." in found.message for found in unasked.warnings)


@pytest.mark.slow
def test_a_lone_fit_answers_for_the_laws_that_it_did_not_see(bars):
    fit = bayesfrac.fit(bars, law="duxbury-leath")
    assert bayesfrac.predict(fit, **at(100)).objections == "other-law"
    assert bayesfrac.predict(fit, **at(40)).verdict == "met"


@pytest.mark.slow
def test_a_fit_from_a_review_judges_without_a_sampler(bars, tmp_path):
    for law, fit in bayesfrac.review(bars, requirement=at(40)).fits.items():
        fit.save(tmp_path / f"{law}.nc")
        assert bayesfrac.load(tmp_path / f"{law}.nc").governed == (law == "weibull")
    program = (
        "import sys, bayesfrac\n"
        "for stress in '40 MPa', '100 MPa':\n"
        "    print(bayesfrac.predict(sys.argv[1], stress=stress).verdict)\n"
        "assert not {'pymc', 'arviz', 'nutpie'} & sys.modules.keys()"
    )
    words = [sys.executable, "-c", program, tmp_path / "duxbury-leath.nc"]
    assert (
        subprocess.run(words, capture_output=True, text=True, check=True).stdout == "met\nnot met\n"
    )


def test_a_saved_fit_knows_that_a_law_of_your_own_governed(tmp_path):
    keys = {"laws": ["weibull", Gumbel()], "requirement": at(50)}
    keys["parameters"] = {"m": 20, "sigma_0": "900 MPa", "mode": "400 MPa", "width": "20 MPa"}
    review = bayesfrac.review(keys)
    assert (review.governing_law, review.verdict) == ("gumbel", "met")
    assert bayesfrac.predict(review.fits["weibull"], stress="400 MPa").objections == "other-law"
    review.fits["weibull"].save(tmp_path / "fit.nc")
    assert bayesfrac.predict(tmp_path / "fit.nc").objections == "law-failed"


def test_a_thin_tailed_law_is_tried_where_the_part_is_within_the_tests(bars):
    def choices(part, target):
        keys = {"laws": ["weibull"], "part": part, "requirement": {"failure_probability": target}}
        return [choice.code for choice in bayesfrac.review(bars, **keys).choices]

    assert (choices(LARGE, 1e-3), choices(CUBE, 0.3)) == ([], ["other-law"])


@pytest.mark.slow
def test_where_loo_rejects_weibull_its_tail_is_fitted_to_the_weakest_fifth():
    rng = np.random.default_rng(1)
    values = weibull(rng, np.ones(400), m=30) * np.exp(0.08 * rng.normal(size=400))
    keys = {"part": LARGE, "requirement": TARGET}
    review = bayesfrac.review(study(strengths(values, volume=1), **keys))
    assert review.governing_law == "duxbury-leath"
    weakest = np.sort(values)[:80]
    censored = strengths(weakest, [weakest[-1]] * 320, volume=1)
    expected = bayesfrac.review(study(censored, laws=["weibull"], **keys)).design_value
    assert other_way(review, "rejected-law") == pytest.approx(expected, rel=1e-6)
    between = f"{(expected + review.design_value) / 2} MPa"
    assert (
        bayesfrac.predict(review.fits["duxbury-leath"], stress=between).objections == "rejected-law"
    )


def test_flaws_that_are_not_stated_may_lie_in_the_surface(tmp_path):
    """The part has the specimens' volume, and a thousand times their surface."""
    part = CUBE | {"area": "1000 mm^2"}
    source = {"tests": [{"data": strengths(evenly(30)), **CUBE, "area": "1 mm^2"}], "part": part}
    source |= {"laws": ["weibull"], "draws": 500, "requirement": at(120)}
    review = bayesfrac.review(source)
    surface = bayesfrac.review(source, flaws="surface").design_value
    assert standing(review) == {"flaws-unstated"}
    assert other_way(review, "flaws-unstated") == pytest.approx(surface)
    assert standing(bayesfrac.review(source, flaws="volume")) == {"absent-flaws"}

    bayesfrac.fit(source, part=None).save(tmp_path / "fit.nc")
    parts = (part, {"part": part, "flaws": "volume"}, CUBE, CUBE | {"area": "1 mm^2"})
    answers = [bayesfrac.predict(tmp_path / "fit.nc", part=one) for one in parts]
    assert [own.verdict for own in answers] == ["not met", "not met", "met", "met"]
    assert [own.objections for own in answers[:2]] == ["flaws-unstated", "absent-flaws"]


def test_each_choice_is_worked_out_under_each_law_that_stands(bars):
    source = bars | {"part": LARGE | {"area": "1e6 mm^2"}}
    source["tests"] = [bars["tests"][0] | {"area": "1 mm^2"}]
    surface = bayesfrac.review(source, flaws="surface", requirement=TARGET).design_value
    source["requirement"] = at(1.02 * surface)
    review = bayesfrac.review(source)
    assert standing(review) == standing(bayesfrac.review(source, laws=["duxbury-leath"]))
    assert standing(review) == {"flaws-unstated"}
    found = bayesfrac.predict(
        review.fits["duxbury-leath"], stress=["1 MPa", f"{1.02 * surface} MPa"]
    )
    assert found.verdict.values.tolist() == ["met", "not met"]
    assert found.objections.values.tolist() == ["", "flaws-unstated"]


def test_choices_that_turn_the_verdict_only_together_object(bars):
    """Surface flaws cost a factor of about 0.75, and a mesh of unknown neighbours one of 0.83."""
    rows = {"sxx": [100.0, 80], "volume": 1e4, "area": 1e5}
    rows = pd.DataFrame(rows).assign(**dict.fromkeys(["syy", "szz", "sxy", "syz", "szx"], 0))
    source = bars | {"laws": ["weibull"], "part": {"shape": "mesh", "data": rows, **UNITS}}
    source["tests"] = [bars["tests"][0] | {"area": "1 mm^2"}]
    alone = min(choice.bound for choice in bayesfrac.review(source, requirement=TARGET).choices)
    assert standing(bayesfrac.review(source, requirement=at(0.95 * alone))) == {"open-choices"}
    met = bayesfrac.review(source, requirement=at(0.8 * alone))
    assert met.verdict == "met"
    assert {"flaws-unstated", "mesh-error"} <= codes(met)  # the design value still rests on both


def test_choices_are_taken_together_under_each_law():
    """Each alone is worst under the rival, at 79 MPa. Both at once are worst under the other."""
    governing, rival = Scenario("", "", 100), Scenario("other-law", "", 90)
    both, others = (
        [Scenario(code, "", bound, base=law) for code in ("flaws-unstated", "mesh-error")]
        for bound, law in ((79, rival), (80, governing))
    )
    every = [*both, *others]
    assert lowest_together([rival, *both], every, 100) == (pytest.approx(100 * 0.8**2), both)
    unworked = Scenario("rejected-law", "", 70)
    expected = pytest.approx(70 * (79 / 90) ** 2), [unworked, *both]
    assert lowest_together([rival, unworked, *both], every, 100) == expected


@pytest.fixture(scope="module")
def batches():
    """Known batches: m = 10 exp(0.3 z), and σ0 = 400 exp(0.05 z) MPa."""
    spreads = {"batch_strength_spread": 0.05, "batch_modulus_spread": 0.3}
    spreads["m"] = {"between": [9.999, 10.001]}  # a fixed one would have no spread
    table = strengths(evenly(12), volume=1).assign(batch=["A", "B"] * 6)
    return bayesfrac.fit(study(table, laws=["weibull"], parameters=FIXED | spreads, draws=2000))


@pytest.mark.parametrize("lots", [1, 3, 100, 2000])
@pytest.mark.slow
def test_lots_give_the_risk_of_simulated_fleets(batches, lots):
    z = np.random.default_rng(1).normal(size=(2, 4000, lots))
    hazards = 6000 * ((60 / (400 * np.exp(0.05 * z[0]))) ** (10 * np.exp(0.3 * z[1]))).mean(axis=1)
    part = CUBE | {"count": 6000, "lots": lots}
    found = bayesfrac.predict(batches, stress="60 MPa", part=part).failure_probability.values
    # Each share has the errors of 4000 and of 8000 draws.
    for probability, share in zip(found, (0.5, 0.95), strict=False):
        error = np.sqrt(share * (1 - share) * (1 / 4000 + 1 / 8000))
        assert (-np.expm1(-hazards) <= probability).mean() == pytest.approx(share, abs=4 * error)


@pytest.mark.slow
def test_lots_that_are_not_stated_may_be_many(batches):
    def predicted(**lots):
        return bayesfrac.predict(batches, part=LARGE | {"count": 1000, **lots}, **at(5))

    one, many = predicted(lots=1), predicted(lots=1000)
    assert [one.verdict, many.verdict, predicted().objections] == [
        "met",
        "not met",
        "lots-unstated",
    ]


def test_lots_need_tested_batches():
    keys = {"parameters": FIXED, "requirement": at(50), "part": CUBE | {"count": 9, "lots": 3}}
    assert "lots-untested" in codes(bayesfrac.review(keys))


def in_time(table, **keys):
    tests = [{"data": strengths(evenly(30)), "stress_rate": "inert"}, {"data": table}]
    return {"tests": tests, "laws": ["weibull"], "draws": 500, **keys}


@pytest.mark.slow
@pytest.mark.parametrize("is_bent", [False, True])
def test_a_bend_above_the_power_laws_range_turns_the_verdict(is_bent):
    """Above K/K_Ic = 0.75, cracks grow ten times as fast as the power law has it."""
    inert, stress = np.tile(evenly(30), 2), np.repeat([240.0, 290.0], 30)
    table = lifetimes(inert, stress, 1e9)
    table.loc[is_bent & (stress / inert > 0.75), "time [h]"] *= 0.1
    service = 400 * (1.0005e-3**1.8 * 0.3 / 400**2 / 8.76e6) ** (1 / 20)
    review = bayesfrac.review(in_time(table, requirement=TARGET | {"life": "1000 yr"}))
    without = other_way(review, "high-intensity")
    assert without < service
    if is_bent:
        stress = f"{(without + review.design_value) / 2} MPa"
        assert (
            "high-intensity" in bayesfrac.predict(review.fits["weibull"], stress=stress).objections
        )
    else:
        assert without == pytest.approx(review.design_value, rel=0.1)


PROVED = {"failure_probability": 1e-6, "life": "1000 yr", "stress": "90 MPa"}
PROVED |= {"proof_stress": "175 MPa", "proof_time": "1 s"}
BLOCK = {"parameters": ALUMINA, "part": {"shape": "uniform", "volume": "100 mm^3"}}


@pytest.mark.parametrize(("seconds", "expected"), [(0.1, 0), (1, 9.66e-6), (10, 8.45e-6)])
def test_cracks_grow_while_a_proof_unloads(seconds, expected):
    review = bayesfrac.review(BLOCK, requirement=PROVED | {"proof_unloading": f"{seconds} s"})
    found = review.predictions.failure_probability.values[0, 0]
    assert found == pytest.approx(expected, rel=1e-3, abs=1e-299)
    assert (review.verdict == "met", review.objections) == (not expected, ())


@pytest.mark.parametrize("b", ["0.028 MPa^2 h", {"between": ["0.01 MPa^2 h", "0.1 MPa^2 h"]}])
def test_an_unloading_time_that_is_not_stated_may_be_long(b):
    block = BLOCK | {"parameters": ALUMINA | {"B": b}}
    (objection,) = bayesfrac.review(block, requirement=PROVED).objections
    longest = float(objection.message.partition("at most ")[2].partition(" s")[0])
    for factor, verdict in ((1, "met"), (1.11, "not met")):
        stated = PROVED | {"proof_unloading": f"{factor * longest} s"}
        assert bayesfrac.review(block, requirement=stated).verdict == verdict
    assert bayesfrac.review(BLOCK, requirement=PROVED | {"stress": "50 MPa"}).verdict == "met"


SUMMARY = {"summary": {"count": 15, "m": 9, "sigma_0": "420 MPa"}}
INERT = strengths(evenly(10, 9, 420))


@pytest.mark.parametrize(
    ("series", "requirement", "expected"),
    [
        ({"data": INERT}, {}, {"rate-unstated"}),
        (SUMMARY, {}, {"rate-unstated"}),
        ({"data": INERT}, {"proof_stress": "none"}, set()),
        ({"data": INERT}, {"life": "none"}, set()),
        ({"data": INERT, "stress_rate": "inert"}, {}, set()),
        ({"data": INERT, "stress_rate": "1e5 MPa/s"}, {}, set()),
        ({"data": INERT.assign(**{"stress_rate [MPa/s]": "inert"})}, {}, set()),
        (SUMMARY | {"stress_rate": "inert"}, {}, set()),
    ],
)
@pytest.mark.slow
def test_a_proof_with_a_life_needs_strengths_that_are_known_to_be_inert(
    series, requirement, expected
):
    asked = at(50, life="1 yr", proof_stress="150 MPa") | requirement
    source = {"tests": [series], "parameters": ALUMINA, "laws": ["weibull"], "requirement": asked}
    assert standing(bayesfrac.review(source)) == expected


LIVES = pd.DataFrame({"stress [MPa]": [200, 200, 240, 240], "time [h]": [900, 40, 3, 0.1]})


@pytest.mark.parametrize(
    ("columns", "keys", "is_mixed"),
    [
        ([{"temperature [°C]": [20, 70, 20, 70]}], {"ignore": ["temperature"]}, True),
        ([{"T (K)": [293, 343, 293, 293]}], {}, True),
        ([{"Prüftemperatur": ["RT", "RT", "800", "800"]}], {}, True),
        ([{"Medium": ["air", "water", "air", "air"]}], {}, True),
        ([{"RH [%]": [30, 30, 90, 90]}], {}, True),
        ([{"bath [°C]": 20}, {"bath [°C]": 70}], {}, True),
        ([{"bath [°C]": 20}, {"bath [K]": 293}], {}, False),
        ([{"temperature [°C]": [21.5, 22, 23.1, 22]}], {}, False),
        ([{"environment": ["Air", "air", "", "AIR"]}], {}, False),
        ([{"Temp [°C]": ["RT", "23", "n/a", "22,5"]}], {}, False),
        ([{"sintering temperature [°C]": [1500, 1550, 1500, 1550]}], {}, False),
        ([{"temperature [°C]": 20}, {"bath [°C]": 70}], {}, True),
        ([{"temperature [°C]": 20, "oven [°C]": [20, 30, 20, 30]}], {}, False),
        ([{"attempt": [1, 20, 30, 40]}], {}, False),
    ],
)
def test_tests_under_different_conditions_are_not_pooled_in_silence(columns, keys, is_mixed):
    tests = [{"data": LIVES.assign(**own), **keys} for own in columns]
    tests.append({"data": INERT.assign(environment="liquid nitrogen")})
    asked = at(50, life="1 yr")
    source = {"tests": tests, "parameters": ALUMINA, "laws": ["weibull"], "requirement": asked}
    assert ("mixed-conditions" in standing(bayesfrac.review(source))) == is_mixed


def test_two_stresses_leave_the_power_law_untested():
    def warned(table):
        keys = {"parameters": ALUMINA, "laws": ["weibull"], "requirement": at(50, life="1 yr")}
        return "power-law-untested" in codes(bayesfrac.review(table, **keys))

    assert warned(LIVES)
    assert not warned(LIVES.assign(**{"stress [MPa]": [200, 220, 240, 240]}))


def test_groups_that_scatter_differently_are_found_as_scipy_finds_them():
    groups = [evenly(20, 5, 420), evenly(25, 20, 300)]
    table = strengths(np.concatenate(groups), volume=[1] * 20 + [20] * 25)
    keys = {"parameters": FIXED | {"size_exponent": 1}, "laws": ["weibull", "size-effect"]}
    review = bayesfrac.review(study(table, part=LARGE, requirement=at(50), **keys))
    own = [stats.weibull_min.fit(group, floc=0) for group in groups]

    def with_modulus(m):
        scales = [np.mean(group**m) ** (1 / m) for group in groups]
        return sum(map(lambda x, s: stats.weibull_min.logpdf(x, m, 0, s).sum(), groups, scales))

    apart = sum(stats.weibull_min.logpdf(x, *fit).sum() for x, fit in zip(groups, own, strict=True))
    together = max(map(with_modulus, np.linspace(5, 20, 3000)))
    found = review.to_dict()["laws"]["weibull"]["scatter_check"]
    assert found["p_value"] == pytest.approx(
        stats.chi2.sf(2 * (apart - together), 1), rel=1e-3, abs=0
    )
    assert [group["own"] for group in found["groups"]] == pytest.approx([f[0] for f in own], 1e-4)
    assert "strengths of 20 mm^3" in repr(review)
    assert "scatter-differs" in codes(review)
    assert "uneven-scatter" in standing(review)


def test_each_stress_rate_is_left_out_in_turn():
    tests = [{"data": INERT, "stress_rate": f"{rate} MPa/s"} for rate in (0.1, 10, 1000)]
    review = bayesfrac.review({"tests": tests, "parameters": ALUMINA, "laws": ["weibull"]})
    groups = review.to_dict()["laws"]["weibull"]["rate_out"]["groups"]
    assert [group["lowest"] for group in groups] == pytest.approx([0.1, 10, 1000])
    # The same strengths at each rate, where crack growth would have the fast ones stronger.
    assert groups[0]["risk_ratio"] < groups[1]["risk_ratio"] < groups[2]["risk_ratio"]


def test_a_mesh_of_linear_elements_saved_without_its_error_is_not_met():
    fit = bayesfrac.load(ROOT / "tests/saved/format_1_mesh.nc")
    assert bayesfrac.predict(fit, load=None, **at(1)).objections == "mesh-error"


CASES = {
    "no-law-fits": "two-populations",
    "loo-rejects": "rejected-law",
    "one-law": "other-law",
    "flaws-default": "flaws-unstated",
    "coarse-mesh": "mesh-error",
    "batch-fleet": "lots-unstated",
    "air-strength-proof": "rate-unstated",
    "mixed-temperature": "mixed-conditions",
    "thermal-proof": "thermal-stress",
    "proof-unloading": "proof-unloading",
}


@pytest.mark.slow
@pytest.mark.parametrize("name", CASES)
def test_the_shared_cases_are_not_met(shared, name):
    review = bayesfrac.review(shared / "cases" / "verdict" / name / "study.toml")
    assert review.verdict == "not met"
    assert CASES[name] in standing(review) or (review.margin < 0 and CASES[name] in codes(review))
    assert name != "no-law-fits" or review.design_value < 90  # the truth


@pytest.mark.slow
def test_the_concretes_levels_differ_in_shape(shared):
    review = bayesfrac.review(shared / "studies/concrete_fatigue.toml", laws=["weibull"], draws=500)
    check = review.scatters["weibull"]
    shapes = [group.own for group in check.groups]
    assert (min(shapes), max(shapes)) == pytest.approx((0.66, 2.37), abs=0.005)
    assert check.p_value == pytest.approx(2e-6, abs=0.5e-6)
    assert "scatter-differs" in codes(review)
