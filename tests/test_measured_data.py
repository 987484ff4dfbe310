"""Other people's measurements, against figures from separate quadrature and importance sampling."""

import numpy as np
import pandas as pd
import pytest
from simulated import design_stress
from support import assert_quantiles, strict_json

import bayesfrac
from bayesfrac.core.pointwise import log_likelihoods

pytestmark = pytest.mark.slow


def reviewed(command, study, folder):
    assert command("review", study, "-o", folder).exit_code == 0
    return strict_json((folder / "results.json").read_text()), folder


@pytest.fixture(scope="module")
def carbon(command, shared, tmp_path_factory):
    return reviewed(command, shared / "studies/carbon_fibres.toml", tmp_path_factory.mktemp("c"))


@pytest.fixture(scope="module")
def kevlar(command, shared, tmp_path_factory):
    return reviewed(command, shared / "studies/kevlar_vessels.toml", tmp_path_factory.mktemp("k"))


@pytest.mark.parametrize(
    ("law", "expected"),
    [
        ("weibull", {"m": 5.2539, "sigma_0": 3208.0}),
        ("size-effect", {"m": 5.319, "sigma_0": 3230.9, "size_exponent": 1.0542}),
        ("duxbury-leath", {"k": 14754, "ln_c": 4.6827}),
    ],
)
def test_carbon_maximum_likelihood(carbon, law, expected):
    parameters = carbon[0]["laws"][law]["parameters"]
    assert {name: parameters[name]["ml"] for name in expected} == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    ("law", "name", "expected", "rounding"),
    [
        ("weibull", "m", [4.85, 5.24, 5.63], 0.005),
        ("size-effect", "size_exponent", [0.853, 1.050, 1.246], 0.0005),
        ("duxbury-leath", "k", [13550, 14740, 15960], 5),
    ],
)
def test_carbon_posterior(carbon, law, name, expected, rounding):
    posterior = bayesfrac.load(carbon[1] / f"{law}.nc").posterior
    assert_quantiles(posterior[name], expected, rounding, as_in_the_reference(law, posterior))


def as_in_the_reference(law, posterior):
    """Weights from the priors flat in p/m and ln c/k to the reference's, flat in p and ln c."""
    name = {"size-effect": "m", "duxbury-leath": "k"}.get(law)
    return posterior[name].values if name else None


@pytest.mark.parametrize(
    ("law", "expected", "rounding"),
    [
        ("weibull", [72.2, 95.2, 121.4], 0.05),
        ("size-effect", [72.6, 95.4, 121.5], 0.05),
        ("duxbury-leath", [597, 638, 679], 0.5),
    ],
)
def test_carbon_admissible_stress(carbon, law, expected, rounding):
    posterior = bayesfrac.load(carbon[1] / f"{law}.nc").posterior
    stress = design_stress(law, {name: each.values for name, each in posterior.items()}, 1e-6, 100)
    assert_quantiles(stress, expected, rounding, as_in_the_reference(law, posterior))
    found = carbon[0]["laws"][law]["admissible_stress"]
    assert found["bound_mc_error"] < 0.01 * found["bound"]
    assert [found["bound"], found["median"]] == pytest.approx(
        np.quantile(stress, [0.05, 0.5]), rel=1e-3
    )


def test_carbon_cannot_tell_the_laws_apart_so_the_lowest_governs(carbon):
    results, laws = carbon[0], carbon[0]["laws"]
    differences = {name: law["elpd_difference"] for name, law in laws.items()}
    expected = {"weibull": -7.9, "size-effect": -8.8, "duxbury-leath": 0}
    assert differences == pytest.approx(expected, abs=0.3)
    assert laws["weibull"]["elpd_difference_se"] == pytest.approx(5.5, abs=0.15)
    assert not any(law["rejected"] for law in laws.values())
    assert "cannot tell" in results["comparison"]
    bounds = {name: law["admissible_stress"]["bound"] for name, law in laws.items()}
    assert results["governing_law"] == min(bounds, key=bounds.get) != "duxbury-leath"
    assert "verdict" not in results
    assert "far-extrapolation" in {warning["code"] for warning in results["warnings"]}


def test_kevlar_maximum_likelihood(kevlar):
    parameters = kevlar[0]["laws"]["weibull"]["parameters"]
    ml = {name: each["ml"] for name, each in parameters.items()}
    life = np.exp(ml["ln_life_constant"] - ml["n"] * np.log(4000 * 0.006894757293))
    assert [ml["n"], ml["lifetime_shape"], life] == pytest.approx([24.357, 0.67372, 1089.6], 1e-4)


def test_kevlar_posterior(kevlar):
    posterior = bayesfrac.load(kevlar[1] / "weibull.nc").posterior
    assert_quantiles(posterior["n"], [20.9, 24.6, 28.7], 0.05)
    assert_quantiles(posterior["m"], [12.4, 15.0, 17.6], 0.05)


def highest_log_likelihood(fit):
    (population,) = fit.material.populations
    best = {name: np.array(fit.posterior[name].attrs["ml"]) for name in population.priors}
    return log_likelihoods(fit.material, fit.observations, best).sum()


SINE = {"ratio": 0.1, "frequency": "1 Hz"}
LAMINATE = {"unit": "MPa", "columns": {"stress": "mpa", "status": "event"}}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("file", "keys", "expected"),
    [
        ("kevlar_vessels_stress_rupture.csv", {"columns": {"stress": "pressure"}}, 0.7),
        ("castillo_hadi_concrete_fatigue.csv", {}, -16.2),
        ("shimokawa_laminate_fatigue.csv", LAMINATE, -12.3),
    ],
)
def test_the_exponential_form_against_the_power_law(shared, file, keys, expected):
    # The reference takes cycles for time.
    source = pd.read_csv(shared / "data" / file).rename(columns={"kilocycles": "time [h]"})
    power, exponential = (
        highest_log_likelihood(bayesfrac.fit(source, growth=[form], draws=500, **keys))
        for form in ("power", "exponential")
    )
    assert exponential - power == pytest.approx(expected, abs=0.05)


@pytest.mark.slow
def test_the_concrete_in_cycles_is_the_concrete_in_seconds(shared):
    """Under the power law a sine only rescales the time, so both admit the same stress."""
    path = shared / "studies/concrete_fatigue.toml"
    series = {
        "file": shared / "data/castillo_hadi_concrete_fatigue.csv",
        "columns": {"cycles": "time"},
    }
    asked = {"failure_probability": 1e-3, "cycles": 1e7} | SINE
    fits = bayesfrac.fit(path), bayesfrac.fit({"tests": [series | SINE], "requirement": asked})
    first, second = (bayesfrac.predict(fit).sel(estimate="bound") for fit in fits)
    error = np.hypot(first["admissible_stress_mc_error"], second["admissible_stress_mc_error"])
    assert abs(first["admissible_stress"] - second["admissible_stress"]) < 3 * error


def test_kevlar_reports_only_the_product_and_refuses_fast_fracture(kevlar, command):
    law = kevlar[0]["laws"]["weibull"]
    assert law["unidentified"] == ["sigma_0", "B"]
    assert not law["parameters"].keys() & {"sigma_0", "B"}
    for life in ("none", "1 s"):
        refused = command("predict", kevlar[1] / "weibull.nc", "--life", life)
        assert refused.exit_code == 2
        assert "cannot predict fast fracture" in refused.stderr


@pytest.mark.parametrize(
    ("file", "batch", "m", "sigma_0"),
    [
        ("nist_fuller_window_glass.csv", None, 4.635, 33.674 * 6.894757),
        ("nist_jahanmir_si3n4.csv", 1, 14.04, 715.77),
        ("nist_jahanmir_si3n4.csv", 2, 9.788, 639.13),
    ],
)
def test_single_samples(shared, file, batch, m, sigma_0):
    table = pd.read_csv(shared / "data" / file)
    table = table if batch is None else table[table["batch"] == batch]
    ml = bayesfrac.fit(table, draws=500).parameters.sel(statistic="ml")
    assert [ml["m"], ml["sigma_0"]] == pytest.approx([m, sigma_0], rel=4e-4)
