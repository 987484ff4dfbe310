"""Predictions from given parameters, against closed forms and the papers."""

import numpy as np
import pytest
from scipy import integrate, optimize, signal, stats
from support import ALUMINA, BAR, codes, strict_json

import bayesfrac
from bayesfrac.prediction.monte_carlo import error_of_mean, quantile_with_error
from bayesfrac.report.results import as_json

YEAR = 8760


def calculate(parameters, part=None, laws=None, **requirement):
    keys = {"parameters": parameters, "part": part, "laws": laws, "requirement": requirement}
    return bayesfrac.review(keys)


def value(review, name):
    """With every parameter fixed, the three estimates are one number without error."""
    found = review.predictions.isel(law=0)
    assert found[name].values == pytest.approx([found[name].values[0]] * 3, rel=1e-9, abs=0)
    assert not found[f"{name}_mc_error"].any()
    return found[name].values[0]


def test_alumina_admissible_stress_for_1000_years():
    review = calculate(ALUMINA, failure_probability=1e-3, life="1000 yr")
    assert value(review, "admissible_stress") == pytest.approx(104.12, abs=0.005)
    assert codes(review) == {"no-size-scaling"}


@pytest.mark.parametrize(("m", "sigma_0", "expected"), [(9.7, 434, 113.3), (7.5, 392, 84.1)])
def test_alumina_batches(m, sigma_0, expected):
    parameters = ALUMINA | {"m": m, "sigma_0": f"{sigma_0} MPa"}
    review = calculate(parameters, failure_probability=1e-3, life="1000 yr")
    assert value(review, "admissible_stress") == pytest.approx(expected, abs=0.05)


@pytest.mark.parametrize(
    ("stress", "years", "verdict"),
    [(120, 1.0995, "not met"), (100, 6948.6, "met"), (80, 3.116e8, "met")],
)
def test_alumina_lifetimes(stress, years, verdict):
    review = calculate(ALUMINA, failure_probability=1e-3, life="1000 yr", stress=f"{stress} MPa")
    assert value(review, "lifetime") / YEAR == pytest.approx(years, rel=2e-4)
    assert review.verdict == verdict


def test_a_is_the_papers():
    b = 2 / (2.2e-31 * 2.08**2 / np.pi * 46 * 3.9**46) / 3600
    assert b == pytest.approx(0.0258, abs=5e-5)
    crack = {
        "B": f"{b} MPa^2 h",
        "toughness": "3.9 MPa m^0.5",
        "geometry_factor": 2.08 / np.pi**0.5,
    }
    found = calculate(ALUMINA | crack).fits["weibull"].parameters.sel(statistic="median")
    assert found["log10_A_si"] == pytest.approx(np.log10(2.2e-31))
    velocity_in_mm_per_h = found["A"] * (2 * 1000**0.5) ** 48
    assert velocity_in_mm_per_h / 3.6e6 == pytest.approx(2.2e-31 * 2**48, rel=1e-9, abs=0)


@pytest.mark.parametrize(("unit", "median"), [("mm^3", 0.214), ("m^3", 1.91)])
def test_silica_median_under_both_readings_of_the_paper(unit, median):
    part = {"shape": "side-crushed-cylinder", "diameter": "1.26 mm", "length": "5.8 mm"}
    keys = {"parameters": {"k": "5 MPa", "ln_c": 21}, "part": part, "reference_size": f"1 {unit}"}
    review = bayesfrac.review({**keys, "requirement": {"failure_probability": 0.5}})
    assert value(review, "admissible_stress") == pytest.approx(median, rel=2.5e-3)


@pytest.mark.parametrize("target", [0.999, 1e-3, 1e-12, 1e-100])
@pytest.mark.parametrize("count", [1, 5000])
@pytest.mark.parametrize("law", ["weibull", "size-effect", "duxbury-leath"])
def test_stress_and_probability_match_closed_forms_far_into_the_tail(law, count, target):
    hazard = -np.log1p(-target) / count
    parameters, stress = {
        "weibull": ({"m": 10, "sigma_0": "400 MPa"}, 400 * (hazard / 1e6) ** 0.1),
        "size-effect": (
            {"m": 10, "sigma_0": "400 MPa", "size_exponent": 1.5},
            400 * (hazard / 1e9) ** 0.1,
        ),
        "duxbury-leath": (
            {"k": "1 GPa^2", "ln_c": 8, "mu": 2},
            (1e6 / (8 + np.log(1e6 / hazard))) ** 0.5,
        ),
    }[law]
    part = {"shape": "uniform", "volume": "1 L", "count": count}
    review = calculate(parameters, part, [law], failure_probability=target, stress=f"{stress} MPa")
    assert value(review, "admissible_stress") == pytest.approx(stress, rel=1e-9, abs=0)
    assert value(review, "failure_probability") == pytest.approx(target, rel=1e-8, abs=0)


def test_a_bar_in_static_fatigue_has_the_known_effective_size():
    review = calculate(ALUMINA, BAR, failure_probability=1e-12, life="1000 yr")
    m = 9 * 48 / 46  # the modulus of long lives
    size = 6 * (20 + 20 / (m + 1)) / (m + 1)
    expected = (0.028 / (1000 * YEAR) * (420 * (1e-12 / size) ** (1 / 9)) ** 46) ** (1 / 48)
    assert value(review, "admissible_stress") == pytest.approx(expected, rel=1e-6)


def test_the_three_estimates_under_a_known_distribution():
    parameters = {"m": 10, "sigma_0": {"between": ["350 MPa", "450 MPa"]}}
    found = calculate(parameters, failure_probability=1e-12, stress="25 MPa", credibility=0.9)
    found = found.predictions.isel(law=0)
    log_scale = stats.norm(np.log(350 * 450) / 2, np.log(450 / 350) / (2 * stats.norm.ppf(0.95)))
    scales = np.exp(log_scale.ppf([0.5, 0.1]))

    def averaged(stress):
        def weighted(x):
            return -np.expm1(-((stress / np.exp(x)) ** 10)) * log_scale.pdf(x)

        return integrate.quad(weighted, 5, 7, epsabs=0)[0]

    expected = {
        "admissible_stress": [
            *scales * 1e-12**0.1,
            optimize.brentq(lambda stress: np.log(averaged(stress) / 1e-12), 10, 50),
        ],
        "failure_probability": [*(25 / scales) ** 10, averaged(25)],
    }
    for name, values in expected.items():
        error = found[f"{name}_mc_error"].values
        assert (np.abs(found[name].values - values) < 4 * error).all()
        assert (error < 0.03 * np.array(values)).all()


def test_monte_carlo_errors_match_the_scatter_of_repeated_correlated_chains():
    noise = np.random.default_rng(1).normal(size=(400, 8000))
    chains = signal.lfilter([1], [1, -0.6], noise)
    quantiles, errors = np.transpose([quantile_with_error(chain, 0.05) for chain in chains])
    assert errors.mean() == pytest.approx(quantiles.std(), rel=0.12)
    errors = [error_of_mean(chain) for chain in chains]
    assert np.mean(errors) == pytest.approx(1 / (1 - 0.6) / 8000**0.5, rel=0.05)


def test_extremes_stay_finite_and_are_held_on_the_safe_side():
    porous = {"k": "15000 MPa", "ln_c": 5, "n": 150, "B": "1 MPa^2 h"}
    low = calculate(porous, failure_probability=1e-3, stress="0.001 MPa", life="1 h")
    assert value(low, "failure_probability") == pytest.approx(1e-300, rel=1e-9, abs=0)
    assert value(low, "lifetime") == pytest.approx(1e300)
    assert "below 1e-300" in str(low)
    high = calculate(ALUMINA, failure_probability=1e-3, stress="1e9 MPa", life="1 h")
    assert (value(high, "failure_probability"), value(high, "lifetime")) == (1, 0)
    assert "fails-on-loading" in codes(high)


def test_a_quantile_above_the_duxbury_leath_ceiling_does_not_exist():
    review = calculate({"k": "100 MPa", "ln_c": -1}, failure_probability=0.5, stress="10 MPa")
    stress = strict_json(as_json(review.to_dict()))["laws"]["duxbury-leath"]["admissible_stress"]
    assert [stress[key] for key in ("median", "bound", "predictive")] == [None] * 3
    assert review.verdict == "not met"
    assert "hazard-ceiling" in codes(review)
    assert "does not exist" in str(review)


def test_the_headline_takes_each_figure_from_the_worst_law():
    parameters = {"m": 10, "sigma_0": "400 MPa", "k": "3000 MPa", "ln_c": 10}
    review = calculate(parameters, failure_probability=1e-9, stress="250 MPa")
    assert review.governing_law == "weibull"
    expected = -np.expm1(-np.exp(10 - 3000 / 250))
    assert f"probability: {expected:.4} (safe-side bound, under Duxbury-Leath)" in str(review)


def test_a_predictive_value_that_few_draws_carry_is_flagged():
    parameters = {"m": {"between": [5, 30]}, "sigma_0": "400 MPa"}
    assert "noisy-predictive" in codes(calculate(parameters, failure_probability=1e-12))
    assert "noisy-predictive" not in codes(calculate(parameters, failure_probability=0.1))


def test_a_verdict_within_monte_carlo_error_is_flagged():
    parameters = {"m": 10, "sigma_0": {"between": ["350 MPa", "450 MPa"]}}
    bound = calculate(parameters, failure_probability=1e-3).predictions.admissible_stress[0, 1]
    close = calculate(parameters, failure_probability=1e-3, stress=f"{0.9999 * float(bound)} MPa")
    assert close.verdict == "met"
    assert "marginal-verdict" in codes(close)


def test_predict_keeps_what_is_not_overridden_and_issues_typed_warnings():
    fit = calculate(ALUMINA, failure_probability=0.5, life="1000 yr").fits["weibull"]
    with pytest.warns(bayesfrac.Caution, match="no-size-scaling"):
        kept = bayesfrac.predict(fit, failure_probability=1e-3).admissible_stress
    assert kept.sel(estimate="bound") == pytest.approx(104.12, abs=0.005)
    assert kept.attrs["units"] == "MPa"
    fast = bayesfrac.predict(fit, life="none", part={"shape": "uniform", "volume": "512 mm^3"})
    assert fast.admissible_stress[0] == pytest.approx(210 * np.log(2) ** (1 / 9))


def test_the_default_range_of_b_for_stress_rates_can_also_be_stated():
    parameters = ALUMINA | {"B": {"between": ["1e-8 MPa^2 h", "1e4 MPa^2 h"]}}
    found = bayesfrac.fit({"parameters": parameters}).parameters["B"].sel(statistic="median")
    assert np.log10(found) == pytest.approx(-2, abs=0.2)
