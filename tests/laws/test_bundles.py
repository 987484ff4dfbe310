"""Bundles of oxidising fibres, against Lara-Curzio's figures, Daniels' recursion and simulation."""

from decimal import Decimal, localcontext
from math import comb

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import assert_recovers, assert_stated_prior, codes, strengths, strict_json

import bayesfrac
from bayesfrac import InputError
from bayesfrac.laws import daniels

FIBRE = {"m": 3.8, "sigma_0": "1.8 GPa"}
FLAW = {"toughness": "0.8 MPa m^0.5", "geometry_factor": 1}
OXIDE = {"oxidation_prefactor": f"{np.exp(11.34)} nm^2/min", "activation_temperature": "8887 K"}
NICALON = FIBRE | FLAW | OXIDE
PREFACTOR = np.exp(11.34) * 60e-12
LOG_CONSTANT = np.log(PREFACTOR / (0.8**2 * 1000) ** 2)
SERVICE = {"stress": "500 MPa", "temperature": "900 °C", "failure_probability": 0.5}


def bundle(fibres, length=1):
    return {"shape": "bundle", "fibres": fibres, "length": f"{length} mm"}


def calculate(part, parameters=NICALON, **requirement):
    study = {"flaws": "length", "parameters": parameters, "part": part, "requirement": requirement}
    return bayesfrac.review(study)


def value(review, name):
    return review.predictions[name].sel(estimate="median").item()


def simulated_strengths(rng, count, fibres, length=1, m=3.8):
    """The highest load that the fibres from the i-th weakest upwards can carry."""
    ordered = 1800 * np.sort(rng.weibull(m, (count, fibres)), axis=1) / length ** (1 / m)
    return (ordered * np.arange(fibres, 0, -1) / fibres).max(axis=1)


def test_the_papers_figures():
    review = calculate(bundle(10**10), **SERVICE)
    found = [value(review, name) for name in ("bundle_strength", "incubation_time", "lifetime")]
    assert found == pytest.approx([973.67, 15.07, 216.7], abs=0.05)
    assert found[:2] == pytest.approx([973.67, 15.07], abs=0.005)
    longer = calculate(bundle(500, 2.85), **SERVICE).bundle_history.isel(time=0)
    assert (round(float(longer.fibre_stress)), round(100 * float(longer.broken_fraction), 1)) == (
        512,
        2.4,
    )


def test_life_falls_as_the_fourth_power_of_stress_and_follows_arrhenius():
    def life(**changes):
        return value(calculate(bundle(40), **SERVICE | changes), "lifetime")

    assert life(stress="250 MPa") / life() == pytest.approx(16)
    slope = np.log(life(temperature="1000 K") / life()) / (1 / 1000 - 1 / 1173.15)
    assert slope == pytest.approx(8887)
    assert life(temperature="1652 degF") == pytest.approx(life())


@pytest.mark.parametrize("celsius", [700, 1100])
def test_the_history_is_the_fixed_point_of_the_papers_iteration(celsius):
    part = bundle(500, 2) | {"youngs_modulus": "200 GPa"}
    history = calculate(part, **SERVICE | {"temperature": f"{celsius} degC"}).bundle_history
    oxide = np.sqrt(np.exp(11.34 - 8887 / (celsius + 273.15)) * 60 * history.time.values) * 1e-9
    sigma_0, broken = np.minimum(1800, 0.8 / np.sqrt(oxide + 1e-30)), 0
    for _ in range(5000):
        broken = -np.expm1(-2 * (500 / (1 - broken) / sigma_0[:-1]) ** 3.8)
    assert history.broken_fraction.values[:-1] == pytest.approx(broken, rel=1e-6)
    assert history.strain.values[:-1] == pytest.approx(500 / (1 - broken) / 200e3, rel=1e-6)
    assert history.broken_fraction[-1] == pytest.approx(0.231, abs=5e-4)


def daniels_recursion(fibres, m, hazard):
    with localcontext(prec=200):
        whole = [
            (-Decimal(hazard) * (Decimal(fibres) / (fibres - i)) ** Decimal(m)).exp()
            for i in range(fibres)
        ]
        failed = [Decimal(1)]
        for k in range(1, fibres + 1):
            failed.append(1 - sum(comb(k, j) * failed[j] * whole[j] ** (k - j) for j in range(k)))
        return float(failed[-1])


@pytest.mark.parametrize("m", [2, 3.8, 20])
@pytest.mark.parametrize(("fibres", "tolerance"), [(1, 1e-6), (3, 0.025), (12, 0.01), (160, 1e-4)])
def test_the_lower_tail_is_daniels_exact_one(fibres, tolerance, m):
    for target in (0.9, 1e-3, 1e-7, 1e-12):
        stress = value(
            calculate(bundle(fibres), FIBRE | {"m": m}, failure_probability=target),
            "admissible_stress",
        )
        exact = daniels_recursion(fibres, m, (stress / 1800) ** m)
        assert exact == pytest.approx(target, rel=tolerance, abs=0)
        found = daniels.log_failure_probability(fibres, m, m * np.log(stress / 1800))
        assert found == pytest.approx(np.log(exact), abs=1e-9)


def test_large_bundles_stay_close_to_the_exact_tail():
    for target in (0.5, 1e-6, 1e-12):
        stress = value(
            calculate(bundle(12_000), FIBRE, failure_probability=target), "admissible_stress"
        )
        exact = daniels.log_failure_probability(12_000, 3.8, 3.8 * np.log(stress / 1800))
        assert exact == pytest.approx(np.log(target), abs=0.01)


@pytest.mark.parametrize(("fibres", "count"), [(12, 400_000), (500, 20_000), (12_000, 1000)])
def test_finite_bundles_agree_with_direct_simulation(fibres, count):
    simulated = simulated_strengths(np.random.default_rng(1), count, fibres, length=25)
    for target in (0.9, 0.5, 40 / count):
        stress = value(
            calculate(bundle(fibres, 25), FIBRE, failure_probability=target), "admissible_stress"
        )
        assert stats.binomtest(int((simulated < stress).sum()), count, target).pvalue > 1e-3


def test_a_load_above_the_bundles_strength_gets_a_plain_answer():
    review = calculate(bundle(500), **SERVICE | {"stress": "1200 MPa", "life": "1 h"})
    assert (value(review, "lifetime"), review.verdict) == (0, "not met")
    assert value(review, "failure_probability") == pytest.approx(1)
    assert "above-bundle-strength" in codes(review)
    assert review.bundle_history is None


def test_a_force_is_shared_by_all_fibres():
    review = calculate(bundle(500) | {"diameter": "14 um"}, FIBRE, load="30 N")
    assert review.to_dict()["requirement"]["stress"] == pytest.approx(30 / (500 * np.pi * 0.007**2))


def series(kinds, temperatures=(700, 900, 1100)):
    rng = np.random.default_rng(1)
    celsius, stress = np.repeat(temperatures, 10), np.resize([200.0, 300.0], 10 * len(temperatures))
    incubation = np.exp(-LOG_CONSTANT + 8887 / (celsius + 273.15)) / 1800**4
    life = incubation * (simulated_strengths(rng, len(stress), 500, 25) / stress) ** 4
    times = pd.DataFrame(
        {"stress [MPa]": stress, "time [h]": np.minimum(life, 1000), "temperature [°C]": celsius}
    )
    times["status"] = np.where(life > 1000, "runout", "failed")
    every = {
        "fibres": {
            "data": strengths(simulated_strengths(rng, 60, 1, 25)),
            "shape": "fibre",
            "length": "25 mm",
        },
        "bundles": {"data": strengths(simulated_strengths(rng, 30, 500, 25)), **bundle(500, 25)},
        "times": {"data": times, **bundle(500, 25)},
    }
    return {"flaws": "length", "draws": 500, "tests": [every[kind] for kind in kinds.split()]}


@pytest.mark.slow
def test_fibres_bundles_and_rupture_times_fit_together(command, tmp_path):
    requirement = {
        "stress": "100 MPa",
        "temperature": "800 degC",
        "life": "1 yr",
        "failure_probability": 1e-6,
    }
    part = bundle(500, 100) | {"youngs_modulus": "200 GPa"}
    review = bayesfrac.review(
        series("fibres bundles times"),
        tmp_path,
        parameters=FLAW,
        part=part,
        requirement=requirement,
    )
    truth = {
        "m": 3.8,
        "sigma_0": 1800,
        "activation_temperature": 8887,
        "oxidation_prefactor": PREFACTOR,
    }
    assert_recovers(review.fits["weibull"], truth, within=0.5)
    exact = value(calculate(part, **requirement), "admissible_stress")
    assert value(review, "admissible_stress") == pytest.approx(exact, rel=0.06)
    assert (tmp_path / "report.html").read_text(encoding="utf-8").count('alt="A large bundle') == 3
    again = strict_json(command("predict", tmp_path / "weibull.nc", "--json").stdout)
    assert again["laws"]["weibull"].items() <= review.to_dict()["laws"]["weibull"].items()
    assert again["bundle_history"] == review.to_dict()["bundle_history"]


@pytest.mark.parametrize("parameters", [{}, FLAW])
@pytest.mark.parametrize("kinds", ["times", "fibres times"])
def test_the_centring_of_oxidation_keeps_the_stated_prior(kinds, parameters):
    assert_stated_prior(series(kinds) | {"parameters": parameters})


@pytest.mark.slow
def test_bundle_strengths_alone_recover_the_fibres():
    fit = bayesfrac.fit(series("bundles"), reference_size="25 mm")
    assert_recovers(fit, {"m": 3.8, "sigma_0": 1800 / 25 ** (1 / 3.8)}, within=0.3)


@pytest.mark.slow
def test_rupture_times_alone_fix_a_product_and_not_the_strength():
    review = bayesfrac.review(series("times"), part=bundle(500, 25))
    fit = review.fits["weibull"]
    truth = {"m": 3.8, "activation_temperature": 8887, "ln_oxidation_constant": LOG_CONSTANT}
    assert_recovers(fit, truth, within=0.35)
    names = ["sigma_0", "oxidation_prefactor", "toughness", "geometry_factor"]
    assert review.to_dict()["laws"]["weibull"]["unidentified"] == names
    assert codes(review) >= {"product-only", "lifetimes-alone"}
    with pytest.raises(InputError, match="cannot predict fast fracture"):
        bayesfrac.predict(fit, failure_probability=0.1)
    with pytest.warns(bayesfrac.Caution, match="short-life"):
        bayesfrac.predict(fit, failure_probability=0.1, life="20 h", temperature="600 degC")


@pytest.mark.slow
def test_one_temperature_predicts_for_that_temperature_only():
    fit = bayesfrac.fit(series("fibres times", [900]), part=bundle(500, 25))
    question = SERVICE | {"stress": "250 MPa"}
    exact = value(calculate(bundle(500, 25), **question), "lifetime")
    assert bayesfrac.predict(fit, **question).lifetime[0] == pytest.approx(exact, rel=0.12)
    with pytest.raises(InputError, match=r"all lifetimes were measured at 1173\.2 K"):
        bayesfrac.predict(fit, **question | {"temperature": "800 degC"})


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"part": bundle(2.5)}, "whole number"),
        ({"laws": ["weibull", "size-effect"]}, "weibull law only"),
        ({"parameters": NICALON | {"activation_temperature": "8887 °C"}}, "give it in K"),
        ({"parameters": FIBRE | OXIDE}, "needs toughness"),
        ({"parameters": FIBRE | {"n": 20, "B": "1 MPa^2 h"}}, "do not combine with crack growth"),
        ({"parameters": NICALON | {"m": 90}}, "for m from 1 to 64"),
        ({"requirement": {"stress": "9 MPa", "life": "1 h"}}, "needs the temperature"),
        ({"requirement": SERVICE | {"temperature": "-300 degC"}}, "greater than zero K"),
        ({"requirement": SERVICE | {"temperature": "900 mm"}}, "not a unit of temperature"),
        (
            {"tests": [{"data": {"stress [MPa]": [9], "time [h]": [9]}, **bundle(9)}]},
            "needs its temperature",
        ),
    ],
)
def test_bad_bundle_studies_are_refused(changes, message):
    study = {"flaws": "length", "parameters": NICALON, "part": bundle(12), "requirement": SERVICE}
    with pytest.raises(InputError, match=message):
        bayesfrac.review(study | changes)
