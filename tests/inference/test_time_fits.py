"""Stress rates, proof-tested specimens and the model-free v(K), on simulated specimens."""

import flaws
import numpy as np
import pandas as pd
import pytest
from scipy import integrate, optimize, stats
from support import (
    BAR,
    assert_recovers,
    assert_stated_prior,
    codes,
    lifetimes,
    read_study,
    stored_log_likelihood,
    strengths,
    study,
    weibull,
)

import bayesfrac
from bayesfrac import InputError
from bayesfrac.checks.crack_velocity import model_free_curve

TRUTH = {"m": 10.0, "sigma_0": 400.0, "n": 20.0, "B": 0.3}
FIXED = {"m": 10, "sigma_0": "400 MPa", "n": 20, "B": "0.3 MPa^2 h"}
RATE = "stress_rate [MPa/s]"


def log_likelihood(data, parameters=FIXED, **keys):
    """In the order of the rows."""
    fit = bayesfrac.fit({"tests": [{"data": data, **keys}], "parameters": parameters})
    return stored_log_likelihood(fit)[0, 0]


def ramped(inert, rates):
    def strength(inert, rate):
        return optimize.brentq(
            lambda s: 18 * np.log(s / inert) + np.log1p(s**3 / (1080 * 21 * rate)), 1, inert
        )

    return strengths(list(map(strength, inert, rates))).assign(**{RATE: rates})


def test_the_reference_strengths_belong_to_one_inert_strength():
    data = strengths([], [245.235, 339.868, 394.584]).assign(**{RATE: [0.1, 100, 1e4]})
    assert log_likelihood(data, FIXED | {"B": "1051.94 MPa^2 s"}) == pytest.approx(-1, rel=3e-5)


@pytest.mark.parametrize("rate", [0.01, 3000])
def test_a_ramp_breaks_the_flaw_that_integration_breaks(rate):
    strength = 3600 * rate * flaws.life(380, [(0, 0), (380 / rate / 3600, 380)])
    found = log_likelihood(strengths([], [strength]), stress_rate=f"{rate} MPa/s")
    assert found == pytest.approx(-(0.95**10), rel=1e-4)


@pytest.mark.parametrize(
    ("column", "keys"),
    [
        ("strength [MPa]", {"stress_rate": "50 MPa/s"}),
        ("strength [MPa]", {"stress_rate": "50 MPa/s", "proof_stress": "330 MPa"}),
        ("strength [MPa]", {"proof_stress": "280 MPa"}),
        ("time [h]", {"proof_stress": "330 MPa"}),
    ],
)
@pytest.mark.parametrize("law", [FIXED, {"k": "4000 MPa", "ln_c": 9, "n": 20, "B": "0.3 MPa^2 h"}])
def test_the_density_is_the_slope_of_the_survival(law, column, keys):
    at = 300.0 if "strength" in column else 0.5
    data = {
        column: at * np.array([1, 1 - 1e-5, 1 + 1e-5]),
        "status": ["failed", "runout", "runout"],
    }
    data |= {"stress [MPa]": [190] * 3} if "time" in column else {}
    laws = {"laws": ["duxbury-leath" if "k" in law else "weibull"]}
    fit = bayesfrac.fit({"tests": [{"data": data, **BAR, **keys}], "parameters": law, **laws})
    density, before, after = np.exp(stored_log_likelihood(fit)[0, 0])
    assert density == pytest.approx((before - after) / (2e-5 * at), rel=1e-4)


def test_proved_strengths_are_truncated():
    data = strengths([350, 420], [390]).assign(**{"proof_stress [GPa]": [0.34, "none", 0.3]})
    law = stats.weibull_min(10, scale=400)
    expected = [law.logpdf(350) - law.logsf(340), law.logpdf(420), law.logsf(390) - law.logsf(300)]
    assert log_likelihood(data) == pytest.approx(expected)


@pytest.mark.slow
def test_stress_rates_fit_jointly_with_inert_and_static_tests(tmp_path):
    rng, ones = np.random.default_rng(1), np.ones(60)
    tables = [
        strengths(weibull(rng, ones)),
        ramped(weibull(rng, ones), np.repeat([0.01, 1, 100], 20)),
        lifetimes(weibull(rng, ones), np.repeat([180.0, 310.0], 30), 100.0),
    ]
    requirement = {"failure_probability": 1e-3, "life": "100 yr", "stress": "60 MPa"}
    review = bayesfrac.review(study(*tables, laws=["weibull"], requirement=requirement), tmp_path)
    assert_recovers(review.fits["weibull"], TRUTH, within=0.1)
    assert codes(review) >= {"slow-cracks", "high-intensity"}
    assert 'alt="Crack velocity' in (tmp_path / "report.html").read_text(encoding="utf-8")

    # In a long life K^(n-2) falls as 1/(σ²t), and v as K^n.
    broken = tables[2].query("status == 'failed'")
    exposure = (broken["stress [MPa]"] ** 2 * broken["time [h]"]).max()
    n = review.fits["weibull"].posterior["n"].median().item()
    expected = (60**2 * 876_000 / exposure) ** (n / (n - 2))
    assert review.to_dict()["laws"]["weibull"]["velocity_ratio"] == pytest.approx(expected, 1e-4)


@pytest.mark.slow
def test_stress_rates_that_reach_the_inert_strength_fix_everything():
    rates = np.repeat([0.01, 1, 100, 1e4, 1e6], 30)
    fit = bayesfrac.fit(study(ramped(weibull(np.random.default_rng(1), np.ones(150)), rates)))
    assert_recovers(fit, TRUTH, within=0.1)


@pytest.mark.slow
def test_slow_stress_rates_fix_n_and_long_lives_but_not_the_inert_strength():
    table = ramped(weibull(np.random.default_rng(1), np.ones(90)), np.repeat([1e-3, 0.03, 1], 30))
    review = bayesfrac.review(
        study(table, laws=["weibull"], requirement={"failure_probability": 1e-3, "stress": "9 MPa"})
    )
    fit = review.fits["weibull"]
    assert_recovers(fit, {"m": 10, "n": 20}, within=0.12)
    assert [fit.posterior[name].attrs["status"] for name in ("sigma_0", "B")] == ["assumed"] * 2
    assert (review.verdict, "inert-strength-assumed" in codes(review)) == ("not met", True)
    with pytest.warns(bayesfrac.Caution, match="inert-strength-assumed"):
        bayesfrac.predict(fit, life="1e-3 s")
    truth = (0.3 * 400**18 * 1e-3**1.8 / 8760) ** (1 / 20)
    assert bayesfrac.predict(fit, life="1 yr").admissible_stress[0] == pytest.approx(truth, rel=0.2)


@pytest.mark.parametrize("law", ["weibull", "duxbury-leath"])
def test_the_centring_of_stress_rates_keeps_the_stated_prior(law):
    assert_stated_prior(study(ramped([350, 400, 380, 430], [0.1, 0.1, 100, 100])), law)


@pytest.mark.slow
def test_proved_strengths_and_lifetimes_recover_the_material():
    rng = np.random.default_rng(1)
    first, second = (each[each > 370][:100] for each in (weibull(rng, np.ones(400)) for _ in "ab"))
    source = study(strengths(first), lifetimes(second, np.repeat([170.0, 220.0], 50), 1e3))
    for series in source["tests"]:
        series["proof_stress"] = "370 MPa"
    assert_recovers(bayesfrac.fit(source), TRUTH, within=0.2)


def curve_of(velocity, count=4000, levels=(150.0, 220.0, 320.0), stopped_at=1e3):
    """Lifetimes by quadrature of Fett's equation 6, with fewer strengths than lifetimes."""
    rng, stress = np.random.default_rng(1), np.repeat(levels, count)
    grid = np.linspace(1, 0.15, 20_000)
    exposure = -integrate.cumulative_trapezoid(2 * grid / velocity(grid), grid, initial=0)
    start = stress / weibull(rng, np.ones(len(stress)))
    life = np.interp(-start, -grid, exposure) / stress**2
    table = pd.DataFrame({"stress [MPa]": stress, "time [h]": np.minimum(life, stopped_at)})
    table["status"] = np.select([life == 0, life > stopped_at], ["loading", "runout"], "failed")
    source = study(strengths(weibull(rng, np.ones(count * 3 // 4))), table)
    return model_free_curve(read_study(source, {}).observations)


def power_law(intensity):
    return flaws.A * intensity**20


def test_the_model_free_curve_recovers_a_power_law():
    curve = curve_of(power_law, count=600)
    below = curve.intensity < 0.75
    assert set(curve.stress) == {150, 220, 320}
    assert np.polyfit(np.log(curve.intensity[below]), np.log(curve.velocity[below]), 1)[
        0
    ] == pytest.approx(20, rel=0.05)
    assert np.median(curve.velocity[below] / power_law(curve.intensity[below])) == pytest.approx(
        1, abs=0.2
    )


def test_the_model_free_curve_shows_a_plateau():
    def levelling(intensity):
        return 1 / (1 / power_law(intensity) + 1 / power_law(0.65))

    curve = curve_of(levelling, count=600)
    low, high = curve.intensity < 0.5, (curve.intensity > 0.75) & (curve.intensity < 0.85)
    slopes = [
        np.polyfit(np.log(curve.intensity[x]), np.log(curve.velocity[x]), 1)[0] for x in (low, high)
    ]
    assert slopes == pytest.approx([20, 0], abs=4)
    assert np.median(curve.velocity[high]) == pytest.approx(power_law(0.65), rel=0.3)


def test_gentle_tests_get_no_warning_on_intensity_and_a_velocity_in_mm_per_hour():
    rng = np.random.default_rng(1)
    tables = (
        strengths(weibull(rng, np.ones(50))),
        lifetimes(weibull(rng, np.ones(50)), np.full(50, 170.0), 1e3),
    )
    parameters = FIXED | {"toughness": "4 MPa mm^0.5", "geometry_factor": 2}
    review = bayesfrac.review(
        study(*tables, parameters=parameters, laws=["weibull"]), requirement={"stress": "9 MPa"}
    )
    assert "high-intensity" not in codes(review)
    assert review.crack_velocity.velocity.values == pytest.approx(
        4 * review.crack_velocity.scaled_velocity.values
    )


@pytest.mark.parametrize(
    ("columns", "keys", "message"),
    [
        ({RATE: [1, 1, 1]}, {"requirement": {"stress": "9 MPa", "life": "1 h"}}, "cannot fix n"),
        ({RATE: [1, None, 3]}, {}, "row 1: stress_rate: is empty"),
        ({RATE: [1, 0, 3]}, {}, "row 1: stress_rate: must be greater than zero"),
        ({"stress rate [MPa]": [1, 2, 3]}, {}, "not a unit of stress rate"),
        ({}, {"proof_stress": "310 MPa"}, "row 0: the test ended at 300 MPa, not above the proof"),
        ({"proof load [N]": [1, 1, 1]}, {}, "may tell of a proof test"),
    ],
)
def test_bad_conditions_of_tests_are_refused(columns, keys, message):
    with pytest.raises(InputError, match=message):
        bayesfrac.fit(strengths([300, 350, 400]).assign(**columns), **keys)
