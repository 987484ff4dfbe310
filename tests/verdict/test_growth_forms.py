"""What a review makes of the form of crack growth, and of cycles. All specimens are simulated."""

import shlex

import numpy as np
import pytest
from cracks import STATED, predicted
from growth_forms import exponential_life
from matplotlib.figure import Figure
from scipy.integrate import quad
from scipy.optimize import brentq
from support import ROOT, assert_recovers, codes, lifetimes, script, strengths, strict_json, study

import bayesfrac
from bayesfrac.ageing import FORMS

LIFE = {"failure_probability": 1e-3, "life": "1000 yr"}
BOTH = STATED["power"] | STATED["exponential"]
TRUE_LIMIT = 35.853  # MPa, of the exponential form with the reference values

# Over so many hours the forms part by far more than a bound lies below its median.
AEON = 1e8
LIMIT_FOR_AN_AEON = brentq(
    lambda s: exponential_life(40, 0.006, 400 * 1.0005e-3**0.1, s) - AEON, 20, 99
)


def row(review, topic):
    return next(own for own in review.coverage if own.topic == topic)


def objections(review):
    return {objection.code for objection in review.objections}


def test_a_stated_power_law_is_assumed_and_the_table_says_so():
    review = bayesfrac.review(
        {"parameters": STATED["power"], "requirement": LIFE | {"stress": "45 MPa"}}
    )
    assert (review.verdict, row(review, "duration").status) == ("met", "assumed")
    assert "form of crack growth is assumed" in row(review, "duration").bridge
    assert list(review.to_dict()["growth"]) == ["power"]


@pytest.mark.parametrize("forms", [["power", "exponential"], ["exponential", "power"]])
def test_the_lowest_of_the_named_forms_governs(forms, tmp_path):
    asked = LIFE | {"stress": "45 MPa"}
    bayesfrac.review({"parameters": BOTH, "growth": forms, "requirement": asked}, tmp_path)
    found = strict_json((tmp_path / "results.json").read_text(encoding="utf-8"))
    assert (found["verdict"], found["governing_growth"]) == ("not met", "exponential")
    values = {form: own["design_value"] for form, own in found["growth"].items()}
    assert values == pytest.approx({"exponential": TRUE_LIMIT, "power": 49.958}, rel=1e-4)
    assert found["laws"] == found["growth"]["exponential"]["laws"]
    assert "n" in found["growth"]["power"]["laws"]["weibull"]["parameters"]
    assert bayesfrac.load(tmp_path / "weibull.nc").growth == "exponential"


def test_a_saved_fit_still_faces_the_other_named_form(tmp_path):
    """With so slow an exponential, the power law governs a year, and yet not 1e7 years."""
    slow = BOTH | {"D": "6 MPa^2 h"}
    asked = {"failure_probability": 1e-3, "life": "1 yr"}
    bayesfrac.review(
        {"parameters": slow, "growth": ["power", "exponential"], "requirement": asked}, tmp_path
    )
    fit = bayesfrac.load(tmp_path / "weibull.nc")
    answer = bayesfrac.predict(fit, life="1e7 yr", stress="30 MPa")
    assert (fit.growth, answer.verdict, answer.objections) == ("power", "not met", "growth-form")
    assert bayesfrac.predict(fit, stress="60 MPa").verdict == "met"


def test_without_a_life_the_shortest_lifetime_governs():
    asked = {"failure_probability": 1e-3, "stress": "45 MPa"}
    review = bayesfrac.review(
        {"parameters": BOTH, "requirement": asked}, growth=["power", "exponential"]
    )
    assert review.fits["weibull"].growth == "exponential"
    assert review.predictions["lifetime"].max() < 1000 * 8760


def test_a_named_form_without_a_result_is_refused_or_is_an_objection():
    asked = LIFE | {"stress": "20 MPa"}
    with pytest.raises(bayesfrac.InputError, match="cannot fix beta and D"):
        bayesfrac.review({"parameters": STATED["power"]}, growth=["power", "exponential"])
    review = bayesfrac.review(
        study(strengths([380, 400, 420]), parameters=STATED["power"], requirement=asked),
        growth=["power", "exponential"],
        laws=["weibull"],
    )
    assert (review.verdict, objections(review)) == ("not met", {"growth-form"})
    assert "cannot fix" in review.objections[0].message


def test_a_stated_limit_is_credited_with_a_warning_and_none_is_made_up():
    keys = {"growth": ["fatigue-limit"], "requirement": LIFE}
    given, none = (
        bayesfrac.review({"parameters": STATED[f], **keys}) for f in ("fatigue-limit", "power")
    )
    assert [given.design_value, none.design_value] == pytest.approx([60.145, 49.958], rel=1e-4)
    assert ("stated-limit" in codes(given), "no-fatigue-limit" in codes(none)) == (True, True)


def test_many_cycles_without_cyclic_tests_are_a_row_of_the_table():
    asked = {"failure_probability": 1e-3, "cycles": 1e7, "ratio": 0.1, "frequency": "1 Hz"}
    review = bayesfrac.review({"parameters": STATED["power"], "requirement": asked})
    assert row(review, "cycles")[1:4] == (
        "one loading",
        "about 1e7 cycles at 1 Hz and R = 0.1",
        "assumed",
    )
    history = {"time [h]": range(5), "factor": [0.2, 1, 0.6, 0.9, 0.2]}
    asked = {"failure_probability": 1e-3, "history": history, "repeat": 300}
    review = bayesfrac.review({"parameters": STATED["power"], "requirement": asked})
    assert (row(review, "cycles").service, row(review, "cycles").codes) == (
        "about 600 cycles",
        ("cyclic-loading",),
    )


def test_two_published_curves_each_keep_their_own_speed():
    flaw = {"toughness": "4 MPa m^0.5", "geometry_factor": 2, "v0": f"{4 / 0.006} m/h"}
    stated = STATED["power"] | flaw | {"beta": 40}
    review = bayesfrac.review(
        {"parameters": stated, "requirement": LIFE}, growth=["power", "exponential"]
    )
    assert review.growth["design_value"].values == pytest.approx([TRUE_LIMIT, 49.958], rel=1e-4)


def test_a_reversed_load_is_held_to_the_compressive_strength():
    asked = {"failure_probability": 1e-3, "stress": "70 MPa", "cycles": 10, "frequency": "1 Hz"}
    stated = STATED["power"] | {"compressive_strength": "300 MPa"}
    part = {"shape": "uniform", "volume": "1 mm^3"}
    review = bayesfrac.review(
        {"parameters": stated, "part": part, "requirement": asked | {"ratio": -5}}
    )
    assert (review.design_value, objections(review)) == (pytest.approx(60), {"high-compression"})


@pytest.mark.parametrize(
    "column", [{"frequency": [10, 10]}, {"cycles": [3e4, 9e4]}, {"R": [0.1, 0.1]}]
)
def test_a_sign_of_cycles_beside_static_lifetimes_is_an_objection(column):
    table = {"stress [MPa]": [200, 200], "time [h]": [1, 3]} | column
    read = bayesfrac.fit(table, parameters=STATED["power"])
    ignored = bayesfrac.fit(table, parameters=STATED["power"], ignore=list(column))
    assert ["possible-cycles" in codes(fit) for fit in (read, ignored)] == [True, False]


# With specimens, and so with the sampler.


def exponential_study(**keys):
    strength, stress, time, status = script(ROOT / "models/exponential_growth.py").simulate(
        np.random.default_rng(3)
    )
    static = {"stress [MPa]": stress, "time [h]": time, "status": status}
    return study(strengths(strength), static, laws=["weibull"], **keys)


def power_study(stopped_at=1000, limit=0.0, stresses=(150, 185, 220), **keys):
    rng = np.random.default_rng(4)
    inert, held = 400 * rng.weibull(10, 30), np.repeat(stresses, 25).astype(float)
    flaws = 400 * rng.weibull(10, len(held))
    static = lifetimes(np.where(held / flaws > limit, flaws, 1e4), held, stopped_at)
    return study(strengths(inert), static, laws=["weibull"], **keys)


@pytest.fixture(scope="module")
def doubted():
    """The service lies between the true limit and the power law's bound."""
    asked = LIFE | {"life": f"{AEON} h"}
    bound = predicted(bayesfrac.fit(exponential_study(requirement=asked)), "admissible_stress")
    assert bound > 1.01 * LIMIT_FOR_AN_AEON
    stress = (bound * LIMIT_FOR_AN_AEON) ** 0.5
    source = exponential_study(requirement=asked | {"stress": f"{stress} MPa"})
    return source, bayesfrac.review(source), bound


@pytest.mark.slow
def test_an_exponential_truth_is_not_met_and_the_figures_stay(doubted, tmp_path):
    _, review, bound = doubted
    assert (review.design_value, review.verdict) == (bound, "not met")
    assert "growth-form" in objections(review)
    found = review.to_dict()["growth"]
    assert found["exponential"]["design_value"] == row(review, "duration").bound < LIMIT_FOR_AN_AEON
    assert not found["exponential"]["rejected"]
    review.fits["weibull"].save(tmp_path / "fit.nc")
    again = bayesfrac.predict(tmp_path / "fit.nc")
    assert "growth-form" in again.objections.split()
    assert bayesfrac.predict(tmp_path / "fit.nc", life="10 h").verdict == "met"


@pytest.mark.slow
def test_the_tests_that_it_asks_for_do_tell_the_forms_apart(doubted):
    source, review, _ = doubted
    (finding,) = (own for own in review.findings if own.code == "growth-form")
    asked = finding.figures
    words = shlex.split(finding.remedy.partition("bayesfrac plan STUDY ")[2])
    assert words[:2] == ["--specimens", str(asked["specimens"])]
    stresses = [f"{asked[key]} MPa" for key in ("stress", "high_stress")]
    tests = {"stress": stresses, "duration": f"{asked['duration']} h"}
    outlook = bayesfrac.plan(source, asked["specimens"], repeats=8, **tests)
    assert outlook["true_law"].values.tolist() == ["weibull", "weibull, exponential"]
    leader = int(review.growth["elpd"].argmax("form"))
    assert outlook["chance_other_forms_rejected"].values[0, leader] >= 0.5


@pytest.mark.slow
def test_named_forms_compete_and_are_drawn_together():
    review = bayesfrac.review(exponential_study(growth=["power", "exponential"], requirement=LIFE))
    fit = review.fits["weibull"]
    assert_recovers(fit, {"m": 10, "sigma_0": 400, "beta": 40}, 0.15)
    assert review.design_value == review.growth["design_value"].min() < TRUE_LIMIT
    ax = bayesfrac.plots.crack_velocity(review, Figure().subplots())
    labels = [text.get_text().removesuffix(" (rejected)") for text in ax.get_legend().get_texts()]
    assert {"exponential form", "power law", "model-free", "speed that service needs"} <= set(
        labels
    )


@pytest.mark.slow
def test_no_other_form_is_fitted_where_the_tests_had_slower_cracks():
    review = bayesfrac.review(
        power_study(requirement={"failure_probability": 1e-3, "life": "10 h"})
    )
    assert review.growth["form"].values.tolist() == ["power"]


@pytest.mark.slow
def test_run_outs_earn_a_limit_and_no_more_than_is_true():
    source = power_study(
        1e5, 0.42, (140, 160, 185), growth=["power", "fatigue-limit"], requirement=LIFE
    )
    review = bayesfrac.review(source)
    rejected = review.growth["rejected"].to_series()
    assert (rejected["fatigue-limit"], rejected["power"]) == (False, True)
    true = 0.42 * 400 * 1.0005e-3**0.1
    assert float(review.growth["design_value"].sel(form="power")) < review.design_value < true
    lower, upper = review.fits["weibull"].parameters["fatigue_limit"].values[1:3]
    assert 0.38 < lower < upper < 0.46


@pytest.mark.slow
@pytest.mark.parametrize("stopped_at", [1000, 1e12])
def test_where_the_data_say_nothing_of_a_limit_the_bound_is_the_power_laws(stopped_at):
    source = power_study(
        stopped_at, growth=["power", "fatigue-limit"], requirement=LIFE, draws=2000
    )
    found = bayesfrac.review(source).to_dict()["growth"]
    power, limited = (
        found[f]["laws"]["weibull"]["admissible_stress"] for f in ("power", "fatigue-limit")
    )
    error = np.hypot(power["bound_mc_error"], limited["bound_mc_error"])
    assert abs(limited["bound"] - power["bound"]) <= (3 * error if stopped_at == 1000 else 0)


@pytest.mark.slow
def test_a_form_of_your_own_is_fitted(monkeypatch):
    class Own(bayesfrac.GrowthLaw):
        name = "own"
        shape = (bayesfrac.Parameter("power", "n", "", (3, 300), floor=2),)

        def log_velocity(self, xp, values, log_k):
            return values["power"] * log_k

    monkeypatch.setitem(FORMS, "own", Own)
    closed, own = (bayesfrac.fit(power_study(growth=[form])).parameters for form in ("power", Own))
    ml = [
        float(found.sel(statistic="ml"))
        for found in (closed["n"], closed["B"], own["power"], own["D"])
    ]
    assert ml[2:] == pytest.approx([ml[0], ml[1] * (ml[0] - 2) / 2], rel=1e-3)


def harm(ratio, hertz):
    def to_the_n(angle):
        return ((1 + ratio) / 2 + (1 - ratio) / 2 * np.cos(angle)) ** 20

    return quad(to_the_n, 0, np.pi)[0] / np.pi / (3600 * hertz * 0.3) + (1 - ratio) ** 4 / 2000


def cycled(rng, ratio=0.1, hertz=10, scale=400, **columns):
    stress = np.repeat([160.0, 185, 215], 15)
    cycles = ((scale * rng.weibull(10, 45) / stress) ** 18 - 1) / stress**2 / harm(ratio, hertz)
    status = np.select([cycles <= 0, cycles > 2e6], ["loading", "runout"], "failed")
    table = {"stress [MPa]": stress, "cycles": cycles.clip(0, 2e6), "status": status}
    return table | {
        name: [value] * 45
        for name, value in ({"R": ratio, "frequency [Hz]": hertz} | columns).items()
    }


def true_stress(ratio, hertz):
    def excess(stress):
        return (
            stress * (1 + 1e7 * stress**2 * harm(ratio, hertz)) ** (1 / 18) - 400 * 1.0005e-3**0.1
        )

    return brentq(excess, 1, 400)


CYCLES = {"failure_probability": 1e-3, "cycles": 1e7, "ratio": 0.1, "frequency": "10 Hz"}


@pytest.mark.slow
def test_cycles_of_one_kind_name_what_they_cannot_separate():
    rng = np.random.default_rng(5)
    review = bayesfrac.review(
        study(
            strengths(400 * rng.weibull(10, 30)), cycled(rng), laws=["weibull"], requirement=CYCLES
        )
    )
    fit, bound = review.fits["weibull"], review.design_value
    assert 0.75 * true_stress(0.1, 10) < bound < true_stress(0.1, 10)
    (named,) = (own.message for own in review.warnings if own.code == "inseparable-cycles")
    assert all(words in named for words in ("B_cyclic", "walker_exponent", "second frequency"))
    assert predicted(fit, "admissible_stress", frequency="0.1 Hz") < true_stress(0.1, 0.1)
    # Faster cycles last a shorter time, which is no gain if the harm came from the cycles.
    faster = predicted(fit, "admissible_stress", frequency="100 kHz")
    assert faster > true_stress(0.1, 1e5)
    assert (
        "faster-cycles"
        in bayesfrac.predict(fit, frequency="100 kHz", stress=f"{0.99 * faster} MPa").objections
    )
    assert "wider-cycles" in bayesfrac.predict(fit, ratio=-1, stress="10 MPa").objections
    assert "wider-cycles" in bayesfrac.predict(fit, ratio=-1, stress="10 MPa", cycles=50).objections
    assert bayesfrac.predict(fit, ratio=0.5, stress="10 MPa").verdict == "met"
    ax = bayesfrac.plots.stress_cycles(review, Figure().subplots())
    assert len(ax.collections) == 2  # the bands of the specimens and of the part


@pytest.mark.slow
def test_cycles_of_one_kind_give_a_cold_service_no_sure_credit():
    rng, energy = np.random.default_rng(5), {"activation_energy": "80 kJ/mol"}
    tables = strengths(400 * rng.weibull(10, 30)), cycled(rng, **{"temperature [°C]": 70})
    fit = bayesfrac.fit(study(*tables, parameters=energy, requirement=CYCLES))
    warm, cold = (predicted(fit, "admissible_stress", temperature=f"{t} degC") for t in (70, 20))
    found = bayesfrac.predict(
        fit, temperature="20 degC", stress=[f"{x} MPa" for x in (0.95 * warm, 1.05 * warm)]
    )
    assert 1.2 * warm < cold
    assert ["faster-cycles" in own for own in found.objections.values] == [False, True]


@pytest.mark.slow
def test_static_tests_and_two_ratios_separate_time_from_cycles():
    rng = np.random.default_rng(6)
    static = lifetimes(400 * rng.weibull(10, 45), np.repeat([160.0, 185, 215], 15), 1000)
    tables = (
        strengths(400 * rng.weibull(10, 30)),
        static,
        cycled(rng, 0, 100),
        cycled(rng, 0.5, 100),
    )
    fit = bayesfrac.fit(study(*tables, requirement=CYCLES))
    assert_recovers(fit, {"m": 10, "n": 20, "walker_exponent": 4}, 0.4)
    assert "inseparable-cycles" not in codes(fit)
    log_time = np.log(fit.posterior["cycle_time"].values)
    assert abs(np.median(log_time) - np.log(0.3 / 2000)) < 3.5 * log_time.std() < 3


@pytest.mark.slow
def test_cycles_from_several_lots_and_in_steps():
    rng, scales = np.random.default_rng(7), {"A": 380, "B": 400, "C": 420}
    tests = [{"data": cycled(rng, scale=scale, lot=lot)} for lot, scale in scales.items()]
    stresses = np.arange(125.0, 400, 25)
    doses = np.cumsum(1e4 * stresses**20 * harm(0.1, 10))
    # Growth rules so far here that the break comes where the summed dose reaches s^18.
    cycles = np.interp(
        (400 * rng.weibull(10, 20)) ** 18, [0, *doses], 1e4 * np.arange(len(doses) + 1)
    )
    profile = {"cycles": 1e4 * np.arange(len(doses)), "stress [MPa]": stresses}
    tests.append(
        {
            "data": {"cycles": cycles},
            "profile": profile,
            "batch": "B",
            "ratio": 0.1,
            "frequency": "10 Hz",
        }
    )
    fit = bayesfrac.fit({"tests": tests, "draws": 500, "requirement": CYCLES})
    assert_recovers(fit, {"m": 10, "n": 20}, 0.25)
    by_lot = [predicted(fit, "admissible_stress", batch=lot) for lot in ("A", "C")]
    assert by_lot[0] < by_lot[1]


@pytest.mark.slow
@pytest.mark.parametrize("case", ["exponential-truth", "exponential-truth-rates"])
def test_the_shared_cases_of_an_exponential_truth(shared, case):
    review = bayesfrac.review(shared / "cases/coverage" / case / "study.toml")
    assert (review.verdict, review.is_within_bound) == ("not met", True)
    assert "growth-form" in objections(review)
    assert row(review, "duration").bound < 33.696  # the true limit
