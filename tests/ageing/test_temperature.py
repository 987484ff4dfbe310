"""Crack growth at a temperature. Specimens are simulated, and histories summed by brute force."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import ALUMINA, assert_recovers, lifetimes, strengths, weibull

import bayesfrac

ENERGY = 83.145
HEATED = ALUMINA | {"activation_energy": f"{ENERGY} kJ/mol"}
TARGET = {"failure_probability": 1e-3, "life": "1000 yr"}
COOLING = {"time [yr]": [0, 100, 1000], "temperature [°C]": [150, 90, 50]}


def speed(celsius):
    return np.exp(ENERGY / 8.314462618e-3 * (1 / 343.15 - 1 / (np.asarray(celsius) + 273.15)))


def reviewed(parameters=HEATED, reference="70 degC", **asked):
    keys = {"parameters": parameters, "reference_temperature": reference}
    return bayesfrac.review(keys, requirement=asked)


def bound(review, name):
    return review.predictions[name].sel(estimate="bound").item()


def standing(review):
    """The objections on crack growth. That to a hot part's strength has tests of its own."""
    return [own.code for own in review.objections if own.code != "hot-strength"]


@pytest.mark.parametrize(
    ("service", "expected"),
    [
        ({}, 104.12),
        ({"temperature": "120 degC"}, 96.38),
        ({"history": COOLING}, 99.69),
        ({"history": COOLING | {"factor": [1, 1, 1]}}, 99.69),
    ],
)
def test_the_reference_values(service, expected):
    review = reviewed(**TARGET, **service)
    assert (review.design_value, standing(review)) == (pytest.approx(expected, abs=0.005), [])


@pytest.mark.parametrize("seed", range(6))
def test_a_random_history_gives_the_brute_force_sum(seed):
    rng = np.random.default_rng(seed)
    # From moments to days, so that the load and the growth each rule in some.
    times = np.append(0, rng.uniform(0, 1, 5).cumsum()) * 10.0 ** (seed - 5)
    factors, heat = rng.uniform(0.3, 1, 6), rng.uniform(0, 200, 6)
    history = {"time [h]": times, "factor": factors, "temperature [°C]": heat}
    review = reviewed(stress="200 MPa", history=history, repeat=2)
    fine = np.linspace(0, times[-1], 200_001)
    stress = np.tile(200 * np.interp(fine, times, factors), 2) / 420
    grown = np.cumsum(stress**48 * np.tile(speed(np.interp(fine, times, heat)), 2)) * fine[1]
    hazard = (stress**46 + grown * 420**2 / 0.028).max() ** (9 / 46)
    assert bound(review, "failure_probability") == pytest.approx(-np.expm1(-hazard), rel=1e-3)


def test_each_draw_has_its_own_activation_energy_under_a_history():
    uncertain = ALUMINA | {"activation_energy": {"between": ["60 kJ/mol", "110 kJ/mol"]}}
    steady = {"time [yr]": [0, 1000], "temperature [°C]": [120, 120]}
    services = {"history": steady}, {"temperature": "120 degC"}
    found = [reviewed(uncertain, **TARGET, **service).design_value for service in services]
    upper = ALUMINA | {"activation_energy": "110 kJ/mol"}
    assert found[0] == pytest.approx(found[1], rel=1e-9)
    assert found[0] == pytest.approx(
        reviewed(upper, **TARGET, **services[1]).design_value, rel=2e-3
    )


def test_a_proof_has_its_own_temperature():
    proof = {"stress": "90 MPa", "life": "1 yr", "proof_stress": "200 MPa", "proof_time": "1 min"}
    for given, celsius in (({"proof_temperature": "20 degC"}, 20), ({}, 120)):
        review = reviewed(temperature="120 degC", **proof, **given)
        hazard = (200 / 420) ** 9 * (1 + 200**2 * speed(celsius) / 60 / 0.028) ** (9 / 46)
        assert bound(review, "proof_loss") == pytest.approx(-np.expm1(-hazard), rel=1e-9)


@pytest.mark.parametrize(
    ("reference", "service", "is_barred"),
    [
        ("70 degC", {"temperature": "120 degC"}, True),
        ("70 degC", {"history": COOLING}, True),
        (None, {"temperature": "20 degC"}, True),
        ("70 degC", {"temperature": "70 degC"}, False),
        ("70 degC", {"temperature": "20 degC"}, False),
    ],
)
def test_without_an_activation_energy_a_warmer_service_objects(reference, service, is_barred):
    review = reviewed(ALUMINA, reference, stress="50 MPa", **TARGET, **service)
    assert review.design_value == pytest.approx(104.12, abs=0.005)
    assert standing(review) == ["warmer-service"] * is_barred


LIVES = pd.DataFrame({"stress [MPa]": [250, 250, 290, 290], "time [h]": [900, 40, 3, 0.1]})


def test_the_temperature_and_the_medium_of_the_tests_are_recorded(tmp_path):
    table = LIVES.assign(**{"temperature [°C]": [69, 70, 70, 70], "medium": "brine"})
    keys = {"parameters": ALUMINA, "laws": ["weibull"], "requirement": TARGET}
    review = bayesfrac.review(table, tmp_path, **keys)
    assert "n and B hold at 70 °C, in brine" in repr(review)
    assert review.to_dict()["crack_growth"] == {"reference_temperature": 343.15, "medium": "brine"}
    warmer = bayesfrac.predict(tmp_path / "weibull.nc", temperature="90 degC")
    assert warmer.objections == "warmer-service"
    assert bayesfrac.load(tmp_path / "weibull.nc").study.medium == "brine"


def test_the_likelihood_has_each_tests_own_temperature():
    table = LIVES.assign(**{"temperature [°C]": [20, 70, 20, 70]})
    rates = {"data": strengths([330]), "stress_rate": "10 MPa/s", "temperature": "20 degC"}
    source = {"tests": [{"data": table}, rates], "reference_temperature": "70 degC"}
    found = bayesfrac.fit(source, parameters=HEATED).groups["log_likelihood"]["specimens"].values
    stress, b = table["stress [MPa]"], 0.028 / speed(table["temperature [°C]"])

    def survival(time, strength):
        growth = [*(stress**2 * time / b), strength**3 * speed(20) / (0.028 * 49 * 36_000)]
        inert = np.array([*stress, strength]) * (1 + np.array(growth)) ** (1 / 46)
        return stats.weibull_min.sf(inert, 9, scale=420)

    below, above = (survival(table["time [h]"] * f, 330 * f) for f in (1 - 1e-6, 1 + 1e-6))
    density = (below - above) / (2e-6 * np.array([*table["time [h]"], 330]))
    assert found.ravel() == pytest.approx(np.log(density), abs=1e-6)


@pytest.mark.parametrize(
    ("tests", "keys", "message"),
    [
        ([], {"parameters": HEATED}, "needs the temperature at which B holds"),
        ([{"temperature": "20 degC"}], {"reference_temperature": "70 degC"}, "needs an activation"),
        ([{"temperature": "20 degC"}, {"temperature": "70 degC"}], {}, "B needs its reference"),
        ([{"temperature": "20 degC"}, {}], {"parameters": HEATED}, r"\]\] 2 has no temperature"),
        ([], {"parameters": ALUMINA | {"reference_temperature": "300 K"}}, "belongs at the top"),
        ([], {"parameters": {"m": 9, "sigma_0": "1 GPa"}, "reference_temperature": "9 K"}, "lacks"),
    ],
)
def test_temperatures_that_leave_b_open_are_refused(tests, keys, message):
    source = {"tests": [{"data": LIVES, **own} for own in tests], "parameters": ALUMINA} | keys
    with pytest.raises(bayesfrac.InputError, match=message):
        bayesfrac.review(source, laws=["weibull"])


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"temperature": [20, 30]}, "has no unit"),
        ({"temperature [°C]": [20, -300]}, "above 0 K"),
        ({"T [K]": [300, 310], "pressure": [1, 2]}, "one column 'factor'"),
        ({"in [K]": [300, 310], "out [K]": [300, 310], "factor": [1, 1]}, "several columns"),
    ],
)
def test_a_historys_temperatures_are_never_guessed(columns, message):
    with pytest.raises(bayesfrac.InputError, match=message):
        reviewed(stress="90 MPa", history={"time [h]": [0, 1], **columns})


@pytest.mark.slow
def test_temperatures_that_each_have_their_own_stress_cannot_fix_the_energy():
    stress, heat = np.repeat([180, 150], 15), np.repeat([70, 20], 15)
    table = lifetimes(
        weibull(np.random.default_rng(1), np.ones(30)), stress, 1e9, b=0.3 / speed(heat)
    )
    keys = {"laws": ["weibull"], "draws": 500, "requirement": TARGET | {"stress": "9 MPa"}}
    review = bayesfrac.review(table.assign(**{"temperature [°C]": heat}), **keys)
    assert (standing(review), review.margin > 0) == (["mixed-conditions"], True)
    with pytest.raises(bayesfrac.InputError, match="of 20 °C needs an activation_energy"):
        bayesfrac.fit(table.assign(**{"temperature [°C]": heat}), reference_temperature="20 degC")


@pytest.mark.slow
def test_the_mixed_case_has_its_true_exponent_once_the_energy_is_given(shared):
    energy = 8.314462618e-3 * np.log(30) / (1 / 293.15 - 1 / 343.15)  # B is 30 times as high
    study = shared / "cases/verdict/mixed-temperature/study.toml"
    fit = bayesfrac.fit(study, parameters={"activation_energy": f"{energy} kJ/mol"})
    assert_recovers(fit, {"n": 25, "m": 12}, within=0.25)


@pytest.mark.slow
@pytest.mark.parametrize("has_inert", [True, False])
def test_the_activation_energy_is_fitted_from_two_temperatures(has_inert):
    rng, stress, heat = np.random.default_rng(1), np.tile([150, 180], 100), np.repeat([20, 70], 100)
    table = lifetimes(weibull(rng, np.ones(200), 12), stress, 1e9, b=0.3 / speed(heat))
    tests = [{"data": table.assign(**{"temperature [°C]": heat})}]
    tests += [{"data": strengths(weibull(rng, np.ones(50), 12))}] * has_inert
    review = bayesfrac.review(
        {"tests": tests, "laws": ["weibull"], "requirement": TARGET}, draws=500
    )
    fit = review.fits["weibull"]
    assert_recovers(fit, {"m": 12, "n": 20, "activation_energy": ENERGY}, within=0.1)
    assert standing(review) == ["temperature-unstated"]
    cool = bayesfrac.predict(fit, temperature="10 degC").admissible_stress.values
    truth = (0.3 / speed(10) / 8.76e6 * (400 * 1.0005e-3 ** (1 / 12)) ** 18) ** (1 / 20)
    assert cool[0] == pytest.approx(truth, abs=2.2 * (cool[0] - cool[1]))  # 3.5 deviations


@pytest.mark.slow
def test_a_lifetime_in_your_own_model_takes_a_temperature():
    import pymc as pm

    values = {"m": 9, "sigma_0": 420, "n": 48, "B": 0.028, "activation_energy": ENERGY}
    life = bayesfrac.distributions.Lifetime.dist(
        stress=96.38, temperature=393.15, reference_temperature=343.15, **values
    )
    assert np.exp(pm.logcdf(life, 8.76e6).eval()) == pytest.approx(1e-3, rel=1e-3)
