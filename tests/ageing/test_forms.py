"""The forms of crack growth, against reference values, closed forms and a separate integration."""

import numpy as np
import pytest
from cracks import (
    DAY,
    POWER,
    RATES,
    STATED,
    WEIBULL,
    predicted,
    stated,
    steps,
    strength_left,
    weakest_survivor,
)
from meshes import UNITS, table, tensor
from support import BAR

import bayesfrac
from bayesfrac import InputError
from bayesfrac.ageing import FORMS, Stage
from bayesfrac.laws.maths import NUMPY

POWER_LAW, LIMIT, EXPONENTIAL = FORMS_BUILT_IN = ("power", "fatigue-limit", "exponential")
MEDIAN = 1 - np.exp(-1)  # the specimen whose inert strength is 400 MPa


class Integrated(bayesfrac.GrowthLaw):
    """The power law, with none of its closed forms."""

    name = "integrated"
    shape = (bayesfrac.Parameter("power", "n", "", (10, 100)),)

    def log_velocity(self, xp, values, log_k):
        return values["power"] * log_k


@pytest.fixture(scope="module", autouse=True)
def forget_own_forms():
    before = dict(FORMS)
    yield
    FORMS.clear()
    FORMS.update(before)


def by_form(*values):
    return [pair for pair in zip(FORMS_BUILT_IN, values, strict=True) if pair[1] is not None]


def life(form, stress):
    return predicted(stated(form), "lifetime", stress=f"{stress} MPa", failure_probability=MEDIAN)


@pytest.mark.parametrize(
    ("stress", "form", "expected"),
    [
        *((200, *pair) for pair in by_form(1.9661, 1.9661, 1.9103)),
        *((100, *pair) for pair in by_form(2.0616e6, None, 88163)),
        (20, EXPONENTIAL, 2.3442e9),
    ],
)
def test_static_lives(stress, form, expected):
    assert life(form, stress) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("stress", [20, 100])
def test_no_crack_grows_below_the_limit(stress):
    assert life(LIMIT, stress) > 1e290


UNIT = {"stress": "1 MPa"}
SERVICES = {
    "steady": ({"stress": "150 MPa", "life": "1000 h"}, 410.77, 410.77, 429.28),
    "two steps": (UNIT | {"history": steps((60, 1000), (150, 1))}, None, 279.85, None),
    "three steps": (
        UNIT | {"history": steps((150, 1), (100, 3000), (120, 100))},
        297.77,
        297.77,
        308.25,
    ),
    "reversed": (
        UNIT | {"history": steps((120, 100), (100, 3000), (150, 1))},
        297.77,
        297.77,
        310.36,
    ),
    "days": ({"stress": "80 MPa", "history": DAY, "repeat": 3650}, 277.72, 277.56, 300.85),
}


@pytest.mark.parametrize(
    ("name", "form", "expected"),
    [(name, *pair) for name, (_, *values) in SERVICES.items() for pair in by_form(*values)],
)
def test_the_weakest_survivor_of_a_service(name, form, expected):
    assert weakest_survivor(stated(form), **SERVICES[name][0]) == pytest.approx(expected, rel=5e-5)


@pytest.mark.parametrize(
    ("form", "expected"), by_form((245.54, 340.27), (245.54, 340.27), (240.54, 307.05))
)
def test_strengths_at_a_stress_rate(form, expected):
    (population,) = stated(form).material.populations
    values = {name: prior.lower for name, prior in population.priors.items()}
    log_stress = np.log(expected)
    ramps = Stage(log_stress, log_stress - np.log([360, 360_000]), is_ramp=np.array(True))
    found = population.ageing.equivalent_stress(NUMPY, values, ramps)
    assert np.exp(found.log_stress) == pytest.approx([400, 400], rel=2e-4)


@pytest.mark.parametrize(
    ("form", "expected"),
    by_form(
        (62.893, 49.958, 39.683, 52.622, 3.2817e-3, 8.0853e-3, 8.5013e-4),
        (62.893, 60.145, 60.145, 60.145, 3.2817e-3, 8.0853e-3, 8.5013e-4),
        (56.432, 35.853, 17.134, 40.394, 0.013131, 0.017004, 2.9247e-3),
    ),
)
def test_design_figures(form, expected):
    fit, target = stated(form), {"failure_probability": 1e-3}
    found = [predicted(fit, "admissible_stress", life=f"{t} yr", **target) for t in (10, 1000, 1e5)]
    thermal = {"parameters": STATED[form] | {"activation_energy": "80 kJ/mol"}, "growth": [form]}
    warm = bayesfrac.fit(thermal, reference_temperature="70 degC")
    found += [predicted(warm, "admissible_stress", life="10 yr", temperature="120 degC", **target)]
    service = {"stress": "70 MPa", "life": "10 yr"}
    proof = {"proof_stress": "180 MPa", "proof_time": "10 s", "proof_unloading": "1 s"}
    found += [predicted(fit, "failure_probability", **service)]
    found += [
        predicted(fit, name, **service, **proof) for name in ("proof_loss", "failure_probability")
    ]
    assert found == pytest.approx(expected, rel=1e-3)


def both_ways(n, sigma_0):
    """The power law, by its closed forms and by the integrator."""
    shared = WEIBULL | {"sigma_0": sigma_0, "activation_energy": "80 kJ/mol"}
    forms = {"power": {"n": n, "B": "0.3 MPa^2 h"}}
    forms[Integrated] = {"power": n, "D": f"{0.15 * (n - 2)} MPa^2 h"}
    return [
        bayesfrac.fit({"parameters": shared | own}, growth=[form], reference_temperature="70 degC")
        for form, own in forms.items()
    ]


ORACLE = {
    "static": {"stress": "120 MPa", "life": "3 yr"},
    "brief": {"stress": "300 MPa", "life": "0.01 s"},
    "steps": UNIT | {"history": steps((150, 1), (100, 3000), (120, 100))},
    "part of a pass": {"stress": "80 MPa", "history": DAY, "life": "79 h"},
    "many passes": {"stress": "80 MPa", "history": DAY, "life": "10.001 yr"},
    "slow fall": {"stress": "100 MPa", "history": {"time [h]": [0, 1e6], "factor": [1, 0]}},
    "quick fall": {
        "stress": "200 MPa",
        "history": {"time [s]": [0, 0.5, 2], "factor": [0, 1, 0.2]},
    },
    "warm": {"stress": "80 MPa", "life": "1 yr", "temperature": "100 degC"},
    "proof": {"stress": "90 MPa", "life": "10 yr", "proof_stress": "200 MPa", "proof_time": "10 s"},
    "unloading": {
        "stress": "90 MPa",
        "life": "10 yr",
        "proof_stress": "200 MPa",
        "proof_unloading": "1 min",
    },
    "cycles": {"stress": "120 MPa", "cycles": 1e6, "ratio": 0.1, "frequency": "1 Hz"},
}


@pytest.mark.parametrize("n", [8, 20, 48])
@pytest.mark.parametrize("name", ORACLE)
def test_the_integrator_gives_the_power_laws_closed_forms(name, n):
    fits = both_ways(n, "4000 MPa")
    closed, integrated = (weakest_survivor(fit, **ORACLE[name]) for fit in fits)
    assert integrated == pytest.approx(closed, rel=1e-6)


@pytest.mark.parametrize("n", [8, 20, 48])
def test_the_integrator_gives_the_power_laws_ramp_and_its_slopes(n):
    ramps = Stage(np.log(250.0), np.linspace(-20, 10, 7), is_ramp=np.array(True))
    values = {"n": n, "power": n, "B": 0.3, "D": 0.15 * (n - 2)}
    closed, integrated = (
        own.equivalent_stress(NUMPY, values, ramps) for own in (FORMS[POWER_LAW](), Integrated())
    )
    assert np.array(integrated) == pytest.approx(np.array(closed), rel=1e-6)


def assert_just_survives(form, strength, times, stresses, below=2e-3, above=2e-3, speeds=None):
    """A flaw a little stronger than the one found survives, and one a little weaker breaks."""
    assert strength_left(RATES[form], strength * (1 + below), times, stresses, speeds)
    assert not strength_left(RATES[form], strength * (1 - above), times, stresses, speeds)


SHAPES = {
    "rise": ([0, 1e5], [0, 100]),
    "fall": ([0, 1e6], [90, 0]),
    "slight fall": ([0, 1e6], [90, 63]),
    "spike": ([0, 1e-6, 2e-6], [0, 200, 0]),
    "peak and long hold": ([0, 1e-3, 1e-3, 1e5], [130, 130, 70, 70]),
    "zigzag": ([0, 10, 500, 520, 9000, 9001], [20, 130, 60, 120, 100, 0]),
}


@pytest.mark.parametrize("passes", [1, 6])
@pytest.mark.parametrize("form", [LIMIT, EXPONENTIAL])
@pytest.mark.parametrize("shape", SHAPES)
def test_histories_against_a_separate_integration(shape, form, passes):
    times, stresses = map(np.array, SHAPES[shape])
    history = {"time [h]": times, "factor": stresses}
    found = weakest_survivor(stated(form), **UNIT, history=history, repeat=passes)
    every = np.concatenate([times + index * times[-1] for index in range(passes)])
    # Where a rising load crosses the limit, the error may be larger, and on the safe side.
    above = 0.01 if form == LIMIT else 2e-3
    assert_just_survives(form, found, every, np.tile(stresses, passes), above=above)


def test_a_history_of_temperature_against_a_separate_integration():
    study = {"parameters": STATED[EXPONENTIAL] | {"activation_energy": "80 kJ/mol"}}
    fit = bayesfrac.fit(study, growth=[EXPONENTIAL], reference_temperature="70 degC")
    times, stresses, kelvin = [0, 2e4, 3e5], [50, 80, 40], [300, 340, 420]
    history = {"time [h]": times, "factor": stresses, "temperature [K]": kelvin}

    def speeds(time):
        return np.exp(80 / 8.314462618e-3 * (1 / 343.15 - 1 / np.interp(time, times, kelvin)))

    found = weakest_survivor(fit, **UNIT, history=history)
    assert_just_survives(EXPONENTIAL, found, times, stresses, speeds=speeds)


@pytest.mark.parametrize("passes", [1, 1000])
@pytest.mark.parametrize("swing", [0, 30])
def test_a_long_history_errs_a_little_and_on_the_safe_side(passes, swing):
    rng = np.random.default_rng(5)
    history = {"time [h]": np.arange(1500), "factor": rng.uniform(0.2, 1, 1500)}
    history["temperature [K]"] = 330 + swing * np.sin(np.arange(1500) / 40)
    service = {"stress": "90 MPa", "history": history, "repeat": passes}
    closed, integrated = (weakest_survivor(fit, **service) for fit in both_ways(20, "400 MPa"))
    assert 1 <= integrated / closed < 1.002


@pytest.mark.parametrize("form", [LIMIT, EXPONENTIAL])
def test_a_ramp_that_is_slow_enough_to_feel_the_form(form):
    (population,) = stated(form).material.populations
    values = {name: prior.lower for name, prior in population.priors.items()}
    ramp = Stage(np.log([100.0]), np.log([2e6]), is_ramp=np.array(True))
    found = np.exp(population.ageing.equivalent_stress(NUMPY, values, ramp).log_stress[0])
    assert_just_survives(form, found, [0, 2e6], [0, 100], 5e-4, 5e-4)


@pytest.mark.parametrize("form", [LIMIT, EXPONENTIAL])
@pytest.mark.parametrize("seconds", [1e-3, 1, 1000])
def test_the_loss_in_an_unloading_against_a_separate_integration(form, seconds):
    proof = {"proof_stress": "180 MPa", "proof_unloading": f"{seconds} s"}
    loss = predicted(stated(form), "proof_loss", stress="70 MPa", life="1 yr", **proof)
    assert_just_survives(form, 400 * (-np.log1p(-loss)) ** 0.1, [0, seconds / 3600], [180, 0])


@pytest.mark.parametrize("form", [LIMIT, EXPONENTIAL])
@pytest.mark.parametrize("service", [{"life": "1000 yr"}, {"history": DAY, "repeat": 3650}])
def test_a_bar_is_the_sum_of_its_points(form, service):
    """Across its depth and along its outer spans, the stress falls in a straight line."""
    fit = stated(form, sigma_0="900 MPa")
    shares, weights = np.polynomial.legendre.leggauss(24)
    shares, weights = (shares + 1) / 2, weights / 2
    at_points = bayesfrac.predict(fit, stress=[f"{80 * x} MPa" for x in shares], **service)
    hazards = -np.log1p(-at_points["failure_probability"].sel(estimate="bound").values)
    volume = 4 * 1.5 * (20 + 20 * -np.log(shares))  # per unit of the share of the peak
    found = predicted(fit, "failure_probability", part=BAR, stress="80 MPa", **service)
    assert -np.log1p(-found) == pytest.approx(weights @ (volume * hazards), rel=2e-3)


@pytest.mark.parametrize("form", [LIMIT, EXPONENTIAL])
def test_two_fields_act_as_their_sum(form):
    fields = {
        "a": {"data": table(tensor(xx=[50.0]), [1.0])},
        "b": {"data": table(tensor(xx=[20.0]), [1.0])},
    }
    times, a, b = [0, 1e4, 3e4], np.array([0, 1.5, 1]), np.array([2, -1, 1])
    part = {"shape": "mesh", "fields": fields, **UNITS}
    history = {"time [h]": times, "a": a, "b": b}
    found = weakest_survivor(stated(form), part=part, loads={"a": 1, "b": 1}, history=history)
    assert_just_survives(form, found, times, 50 * a + 20 * b)


@pytest.mark.parametrize("form", [LIMIT, EXPONENTIAL])
def test_a_form_serves_another_law_of_strength(form):
    growth = {name: value for name, value in STATED[form].items() if name not in WEIBULL}
    study = {"parameters": growth | {"k": "4000 MPa", "ln_c": 10}, "growth": [form]}
    inert = {LIMIT: 410.77, EXPONENTIAL: 429.28}[form]
    found = predicted(bayesfrac.fit(study), "failure_probability", stress="150 MPa", life="1000 h")
    assert found == pytest.approx(-np.expm1(-np.exp(10 - 4000 / inert)), rel=1e-3)


# With K_Ic = 4 MPa m^0.5 and Y = 2, (K_Ic/Y)² is 4 MPa² m. So D = 2.7 MPa² h means v0 = 4/2.7 m/h.
FLAW = {"toughness": "4 MPa m^0.5", "geometry_factor": 2}
AS_PRINTED = [
    (POWER_LAW, {"n": 20, "v0": f"{4 / 2.7} m/h"}, 49.958),
    (POWER_LAW, {"n": 20, "log10_A_si": np.log10(4 / 2.7 / 3600 / 4**20)}, 49.958),
    (LIMIT, {"n": 20, "v0": f"{4 / 2.7} m/h", "fatigue_limit": 0.3}, 60.145),
    (EXPONENTIAL, {"beta": 40, "v0": f"{4 / 0.006 / 3.6} mm/s"}, 35.853),
]


@pytest.mark.parametrize(("form", "printed", "expected"), AS_PRINTED)
def test_a_published_velocity_goes_in_as_printed(form, printed, expected):
    fit = bayesfrac.fit({"parameters": WEIBULL | FLAW | printed, "growth": [form]})
    found = predicted(fit, "admissible_stress", failure_probability=1e-3, life="1000 yr")
    assert found == pytest.approx(expected, rel=1e-4)
    constant, value = ("D", 0.006) if form == EXPONENTIAL else ("B", 0.3)
    assert float(fit.posterior[constant].squeeze()) == pytest.approx(value)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"parameters": STATED[EXPONENTIAL]}, 'set growth = \\["exponential"\\]'),
        ({"parameters": STATED[LIMIT]}, 'set growth = \\["fatigue-limit"\\]'),
        (
            {"parameters": STATED[EXPONENTIAL] | POWER, "growth": [EXPONENTIAL]},
            "serves the power law",
        ),
        ({"parameters": WEIBULL | POWER, "growth": ["exponental"]}, "exponential"),
        ({"parameters": WEIBULL | {"n": 20, "v0": "1 mm/s"}}, "needs toughness"),
        ({"parameters": WEIBULL | POWER | FLAW | {"v0": "1 mm/s"}}, "state only one"),
        ({"parameters": STATED[LIMIT] | {"fatigue_limit": 1.2}, "growth": [LIMIT]}, "below 1"),
        ({"parameters": WEIBULL | {"beta": 40}, "growth": [EXPONENTIAL]}, "cannot fix D"),
    ],
)
def test_refusals(keys, cause):
    with pytest.raises(InputError, match=cause):
        bayesfrac.fit(keys)


def test_a_law_of_strength_keeps_the_names_that_the_forms_use():
    class Own(bayesfrac.Law):
        parameters = tuple(
            bayesfrac.Parameter(name, name, "", (1, 1000)) for name in ("beta", "D", "ratio")
        )

        def log_hazard(self, xp, values, log_stress):
            return values["beta"] * (log_stress - xp.log(values["D"] * values["ratio"]))

    fit = bayesfrac.fit({"parameters": POWER | {"beta": 10, "D": 200, "ratio": 2}}, Own())
    assert weakest_survivor(fit, stress="150 MPa", life="1000 h") == pytest.approx(410.77, rel=1e-4)


def test_a_form_that_grows_cracks_at_rest_is_refused():
    class Pure(bayesfrac.GrowthLaw):
        name = "pure"

        def log_velocity(self, xp, values, log_k):
            return 40 * (xp.exp(log_k) - 1)

    with pytest.raises(InputError, match="must rise faster than 2 ln K"):
        bayesfrac.fit({"parameters": WEIBULL | {"D": "1 MPa^2 h"}}, growth=[Pure])


@pytest.mark.parametrize("form", [LIMIT, EXPONENTIAL, Integrated])
def test_a_form_is_saved_and_reopened(form, tmp_path):
    parameters = STATED.get(form, WEIBULL | {"power": 20, "D": "2.7 MPa^2 h"})
    fit = bayesfrac.fit({"parameters": parameters, "growth": [form]})
    fit.save(tmp_path / "fit.nc")
    own = {} if isinstance(form, str) else {"growth": FORMS.pop(form.name)}
    if own:
        with pytest.raises(InputError, match="growth="):
            bayesfrac.load(tmp_path / "fit.nc")
    opened, service = (
        bayesfrac.load(tmp_path / "fit.nc", **own),
        {"stress": "70 MPa", "life": "1000 yr"},
    )
    assert opened.growth == fit.growth
    assert weakest_survivor(opened, **service) == weakest_survivor(fit, **service)
