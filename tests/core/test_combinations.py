"""Origins, batches and ageing together, on simulated specimens and against closed forms."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats
from support import (
    assert_recovers,
    lifetimes,
    stored_log_likelihood,
    strengths,
    study,
    weibull,
)

import bayesfrac
from bayesfrac import InputError

FLAWS = {
    "pore": {"m": 8, "sigma_0": 460, "n": 22, "B": 0.05},
    "chip": {"m": 14, "sigma_0": 400, "n": 18, "B": 0.2},
}
ORIGINS = dict.fromkeys(FLAWS, "volume")
FIXED = {
    label: {
        "flaws": "volume",
        "parameters": own | {"sigma_0": f"{own['sigma_0']} MPa", "B": f"{own['B']} MPa^2 h"},
    }
    for label, own in FLAWS.items()
}
LONG_LIFE = {"failure_probability": 1e-3, "life": "10 yr"}


def hazard(label, stress, steady_time):
    m, sigma_0, n, b = FLAWS[label].values()
    return (stress * (1 + stress**2 * steady_time / b) ** (1 / (n - 2)) / sigma_0) ** m


def slope(function, x):
    return (function(x * (1 + 1e-6)) - function(x * (1 - 1e-6))) / (2e-6 * x)


def inert_strengths(rng, count, factors=(1, 1)):
    pairs = zip(FLAWS.values(), factors, strict=True)
    return np.array([f * own["sigma_0"] * rng.weibull(own["m"], count) for own, f in pairs])


def with_origins(rng, count, factors=(1, 1)):
    both = inert_strengths(rng, count, factors)
    return strengths(both.min(axis=0)).assign(origin=np.array(list(FLAWS))[both.argmin(axis=0)])


def test_the_likelihood_of_origins_in_time_is_that_of_competing_risks():
    static = {"stress [MPa]": [220] * 4 + [380], "time [h]": [3, 3, 3, 3, 0]}
    static |= {"status": ["failed"] * 3 + ["runout", "loading"]}
    static |= {"origin": ["pore", "chip", "?", "", "chip"]}
    ramped = {"strength [MPa]": [330], "origin": ["chip"], "stress_rate [MPa/h]": [500]}
    fit = bayesfrac.fit({"tests": [{"data": static}, {"data": ramped}], "origins": FIXED})

    def in_ramp(label, stress):
        return hazard(label, stress, stress / 500 / (FLAWS[label]["n"] + 1))

    rates = [slope(lambda time, label=label: hazard(label, 220, time), 3) for label in FLAWS]
    survives = np.exp(-sum(hazard(label, 220, 3) for label in FLAWS))
    expected = [*(survives * np.array([*rates, sum(rates), 1]))]
    expected.append(-np.expm1(-sum(hazard(label, 380, 0) for label in FLAWS)))
    in_time = np.exp(-sum(in_ramp(label, 330) for label in FLAWS))
    expected.append(slope(lambda stress: in_ramp("chip", stress), 330) * in_time)
    assert stored_log_likelihood(fit)[0, 0] == pytest.approx(np.log(expected), abs=1e-6)


@pytest.mark.slow
def test_origins_with_lifetimes_are_recovered_and_reviewed(tmp_path):
    rng, stress = np.random.default_rng(1), np.repeat([190.0, 240, 290], 80)
    lives = [
        lifetimes(inert, stress, 1e4, own["n"], own["B"])
        for inert, own in zip(inert_strengths(rng, 240), FLAWS.values(), strict=True)
    ]
    is_pore = (lives[0]["time [h]"] < lives[1]["time [h]"]).to_numpy()
    static = (
        lives[0]
        .where(pd.Series(is_pore), lives[1])
        .assign(origin=np.where(is_pore, "pore", "chip"))
    )
    keys = {"origins": ORIGINS, "laws": ["weibull"], "requirement": LONG_LIFE}
    review = bayesfrac.review(study(with_origins(rng, 150), static, **keys), tmp_path)
    truth = {
        f"{label}_{name}": own[name] for label, own in FLAWS.items() for name in own if name != "B"
    }
    assert_recovers(review.fits["weibull"], truth, within=0.4)
    true_stress = optimize.brentq(lambda s: sum(hazard(o, s, 87600) for o in FLAWS) - 1e-3, 1, 300)
    found = bayesfrac.predict(tmp_path / "weibull.nc").admissible_stress
    assert found.sel(estimate="median") == pytest.approx(true_stress, rel=0.12)


@pytest.mark.slow
def test_origins_with_stress_rates_are_recovered():
    rng, rates = np.random.default_rng(1), np.repeat([1e2, 1e4, 1e6], 70)

    def strength(inert, rate, own):
        def excess(s):
            return (own["n"] - 2) * np.log(s / inert) + np.log1p(
                s**3 / (own["B"] * (own["n"] + 1) * rate)
            )

        return optimize.brentq(excess, 1, inert)

    both = np.array(
        [
            [strength(*pair, own) for pair in zip(inert, rates, strict=True)]
            for inert, own in zip(inert_strengths(rng, 210), FLAWS.values(), strict=True)
        ]
    )
    ramped = strengths(both.min(axis=0)).assign(origin=np.array(list(FLAWS))[both.argmin(axis=0)])
    ramped["stress_rate [MPa/h]"] = rates
    origins = ORIGINS | {"pore": {"flaws": "volume", "parameters": {"n": 22, "B": "0.05 MPa^2 h"}}}
    fit = bayesfrac.fit(study(with_origins(rng, 100), ramped, origins=origins))
    assert_recovers(fit, {"pore_m": 8, "chip_m": 14, "chip_sigma_0": 400, "chip_n": 18}, within=0.2)


@pytest.mark.slow
def test_each_origin_has_its_own_differences_between_batches(tmp_path):
    rng, chips = np.random.default_rng(1), [0.85, 0.92, 1, 1.08, 1.15]
    table = pd.concat(with_origins(rng, 60, (1, f)).assign(batch=f"{f:.2f}") for f in chips)
    keys = {"origins": ORIGINS, "laws": ["weibull"], "requirement": {"failure_probability": 1e-3}}
    review = bayesfrac.review(study(table.reset_index(drop=True), **keys), tmp_path)
    fit = bayesfrac.load(tmp_path / "weibull.nc")
    medians = fit.batches.median(["chain", "draw"]).drop_sel(batch="new")
    assert medians["chip_sigma_0"].values == pytest.approx(400 * np.array(chips), rel=0.05)
    assert medians["pore_sigma_0"].values == pytest.approx(460, rel=0.1)

    new = fit.batches.sel(batch="new")
    total = sum((200 / new[f"{o}_sigma_0"].values) ** new[f"{o}_m"].values for o in FLAWS)
    found = bayesfrac.predict(fit, stress="200 MPa").failure_probability.sel(estimate="predictive")
    assert found == pytest.approx(-np.expm1(-total).mean())
    assert review.governing_origin == "pore"


@pytest.mark.slow
def test_batches_of_lifetimes_alone_each_have_their_life(tmp_path):
    rng, scale = np.random.default_rng(1), np.repeat([370.0, 390, 400, 415, 430], 30)
    stress = np.tile([130.0, 160], 75)
    table = lifetimes(scale * rng.weibull(10, 150), stress, 1e12).assign(batch=scale)
    keys = {"laws": ["weibull"], "requirement": LONG_LIFE, "reference_size": "3 mm^3"}
    fit = bayesfrac.review(study(table, **keys), tmp_path).fits["weibull"]
    assert_recovers(fit, {"n": 20, "m": 10}, within=0.25)
    own = fit.batches.sel(batch=list(fit.observations.batch))
    n, constant = fit.posterior["n"], own["ln_life_constant"]
    life = np.exp(constant.values - n.values[..., None] * np.log(stress))
    expected = stats.weibull_min.logpdf(
        table["time [h]"], (own["m"] / (n - 2))[0, 3], scale=life[0, 3]
    )
    assert stored_log_likelihood(fit)[0, 3] == pytest.approx(expected)
    truth = 0.3 * scale**18 / stress**20
    assert np.abs(np.log(np.median(life, axis=(0, 1)) / truth)).max() < 1


@pytest.mark.slow
@pytest.mark.parametrize("with_strengths", [False, True])
def test_batches_that_oxidise_at_their_own_rates(with_strengths):
    rng, rate = np.random.default_rng(1), np.repeat([0.4, 0.7, 1, 1.6, 2.5], 8)
    fibres = np.sort(2000 * rng.weibull(5, (40, 60)))
    lives = ((fibres * np.arange(60, 0, -1)).max(axis=1) / 60 / 400) ** 4 / rate
    held = {"stress [MPa]": np.full(40, 400), "time [h]": lives, "status": ["failed"] * 40}
    bundle = {"shape": "bundle", "fibres": 60, "length": "1 mm"}
    tests = [{"data": held | {"batch": rate}, "temperature": "1200 K", **bundle}]
    if with_strengths:
        single = strengths(weibull(rng, np.ones(40), 5, 2000)).assign(batch=rate)
        tests.append({"data": single, "shape": "fibre", "length": "1 mm"})
    fit = bayesfrac.fit({"tests": tests, "flaws": "length", "part": bundle, "draws": 500})
    assert_recovers(fit, {"m": 5}, within=0.3)
    for batch in (0.4, 2.5):
        question = {"stress": "400 MPa", "temperature": "1200 K", "failure_probability": 0.5}
        found = bayesfrac.predict(fit, batch=str(batch), life="1e4 h", **question).lifetime
        assert found[0] == pytest.approx(np.median(lives * rate) / batch, rel=0.25)


def test_tests_with_origins_can_be_planned():
    source = study(with_origins(np.random.default_rng(1), 5), origins=FIXED, laws=["weibull"])
    source["requirement"] = {"failure_probability": 1e-3}
    expected = optimize.brentq(lambda s: sum(hazard(o, s, 0) for o in FLAWS) - 1.0005e-3, 1, 300)
    assert bayesfrac.plan(source, 20, repeats=5).expected.item() == pytest.approx(expected, 1e-5)


@pytest.mark.parametrize(
    ("tests", "keys", "message"),
    [
        (
            [{"summary": {"count": 15, "m": 9, "sigma_0": "400 MPa"}}],
            {"origins": FIXED},
            "origins do not combine with summaries",
        ),
        ([], {"parameters": {"n": 20, "activation_temperature": "9000 K"}}, "do not combine"),
        (
            [{"data": strengths([300, 400])}],
            {"parameters": {"toughness": "4 MPa m^0.5", "geometry_factor": 1}},
            "serves crack growth or oxidation only",
        ),
    ],
)
def test_what_makes_no_sense_is_refused(tests, keys, message):
    with pytest.raises(InputError, match=message):
        bayesfrac.fit({"tests": tests, **keys})


@pytest.mark.slow
def test_single_fibres_that_oxidise_differ_in_modulus_too():
    rng, rate = np.random.default_rng(1), np.repeat([0.3, 0.6, 1, 2, 4], 30)
    lives = (weibull(rng, np.ones(150), 6, 2000) / 400) ** 4 / rate
    held = {"stress [MPa]": np.full(150, 400), "time [h]": lives, "status": ["failed"] * 150}
    parameters = {"activation_temperature": "9000 K"}
    fit = bayesfrac.fit(
        held | {"batch": rate}, temperature="1200 K", parameters=parameters, draws=500
    )
    own = fit.batches.sel(batch=list(fit.observations.batch)).isel(chain=0, draw=3)
    life = np.exp(9000 / 1200 - own["ln_oxidation_constant"]) / 400**4
    expected = stats.weibull_min.logpdf(lives, own["m"] / 4, scale=life)
    assert stored_log_likelihood(fit)[0, 3] == pytest.approx(expected)
    typical = fit.batches["ln_oxidation_constant"].median(["chain", "draw"]).drop_sel(batch="new")
    assert typical.values == pytest.approx(7.5 + np.log(np.unique(rate) / 2000**4), abs=0.4)
