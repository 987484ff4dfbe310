"""Fits to simulated strengths."""

import arviz as az
import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import (
    BAR,
    assert_quantiles,
    assert_recovers,
    codes,
    duxbury_leath,
    strengths,
    study,
    weibull,
    weighted_quantiles,
)

import bayesfrac

SIZES = np.repeat([1.0, 30.0, 900.0], 130)
PART = {"part": {"shape": "uniform", "volume": "1e5 mm^3"}}
TARGET = {"requirement": {"failure_probability": 1e-4}}
TRUTHS = {
    "weibull": (weibull, {"m": 5.0, "sigma_0": 400.0}),
    "duxbury-leath": (duxbury_leath, {"k": 2000.0, "ln_c": 4.0}),
    "size-effect": (weibull, {"m": 5.0, "sigma_0": 400.0, "size_exponent": 0.6}),
}


@pytest.fixture(scope="module")
def reviews():
    found = {}
    for law, (simulate, truth) in TRUTHS.items():
        strength = simulate(np.random.default_rng(1), SIZES, **truth)
        stopped_at = np.quantile(strength, 0.95)
        table = strengths(np.minimum(strength, stopped_at), volume=SIZES)
        table.loc[strength > stopped_at, "status"] = "runout"
        found[law] = bayesfrac.review(study(table, **PART, **TARGET))
    return found


@pytest.mark.parametrize("law", TRUTHS)
def test_each_law_recovers_its_parameters(reviews, law):
    assert_recovers(reviews[law].fits[law], TRUTHS[law][1], within=0.15)


@pytest.mark.parametrize(
    ("law", "rejected"),
    [
        ("weibull", {"duxbury-leath"}),
        ("duxbury-leath", {"weibull", "size-effect"}),
        ("size-effect", {"weibull", "duxbury-leath"}),
    ],
)
def test_loo_rejects_the_wrong_laws_and_they_do_not_govern(reviews, law, rejected):
    comparison = reviews[law].comparison
    assert set(comparison.law[comparison.rejected].values) == rejected
    assert reviews[law].governing_law not in rejected
    assert "reject" in comparison.attrs["conclusion"]


def test_comparison_matches_arviz_on_the_data_handed_out(reviews):
    review = reviews["weibull"]
    unrounded = {} if az.__version__.startswith("0.") else {"round_to": "none"}
    fits = {law: fit.to_arviz(predictive=False) for law, fit in review.fits.items()}
    theirs, ours = az.compare(fits, **unrounded).loc[list(fits)], review.comparison
    assert np.abs(ours.elpd_difference.values) == pytest.approx(abs(theirs.elpd_diff), abs=0.02)
    assert ours.elpd_difference_se.values == pytest.approx(theirs.dse, abs=0.02)
    assert ours.stacking_weight.values == pytest.approx(theirs.weight, abs=0.02)


@pytest.mark.slow
def test_a_free_mu_is_recovered():
    size = np.repeat([1.0, 1e3, 1e6], 100)
    truth = {"k": 1e6, "ln_c": 5.0, "mu": 2.0}
    table = strengths(duxbury_leath(np.random.default_rng(1), size, **truth), volume=size)
    fit = bayesfrac.fit(study(table, parameters={"mu": "free"}), "duxbury-leath")
    assert_recovers(fit, {"mu": 2.0, "ln_c": 5.0}, within=0.25)


def test_bars_of_two_kinds_give_the_strength_of_the_material():
    rng, m = np.random.default_rng(1), 8.0
    three_point = {key: value for key, value in BAR.items() if key != "inner_span"}
    tests = []
    for shape, inner in (({**three_point, "shape": "three-point-bar"}, 0), (BAR, 20)):
        effective = 6 * (inner + (40 - inner) / (m + 1)) / (m + 1)
        force = weibull(rng, np.full(60, effective), m, 500) * 4 * 3**2 / (1.5 * (40 - inner))
        tests.append({"data": pd.DataFrame({"force [N]": force}), **shape})
    assert_recovers(bayesfrac.fit({"tests": tests, "draws": 500}), {"m": m, "sigma_0": 500}, 0.1)


@pytest.mark.parametrize("law", ["weibull", "duxbury-leath"])
def test_small_sample_posterior_matches_quadrature_under_flat_priors(law):
    """With eight specimens a wrong Jacobian or a tilted prior moves the quantiles plainly."""
    x = weibull(np.random.default_rng(1), np.ones(8))
    fit = bayesfrac.fit(strengths(x), law)
    first, second = np.linspace(0, 1, 700)[:, None, None], np.linspace(0, 1, 700)[:, None]
    if law == "weibull":
        grid = {"m": 0.7 * 100**first, "sigma_0": 200 * 4**second}
        log_density = stats.weibull_min.logpdf(x, grid["m"], scale=grid["sigma_0"])
    else:
        grid = {"k": 200 * 150**first, "ln_c": -2 + 80 * second}
        log_hazard = grid["ln_c"] - grid["k"] / x
        log_density = log_hazard + np.log(grid["k"] / x**2) - np.exp(log_hazard)
        log_density -= np.log(grid["k"]) / len(x)  # flat in ln c/k, on a grid that is even in ln c
    for name, values in grid.items():
        expected = weighted_quantiles(values, log_density.sum(axis=-1, keepdims=True))
        cell = np.diff(values.ravel())[np.searchsorted(values.ravel(), expected[1])]
        assert_quantiles(fit.posterior[name], expected, rounding=cell)


def test_a_fixed_modulus_gives_the_exact_gamma_posterior():
    x = np.array([310.0, 355.0, 402.0])
    fit = bayesfrac.fit(strengths(x, [420.0]), parameters={"m": 10})
    total = np.sum(np.append(x, 420.0) ** 10)
    expected = (total / stats.gamma(3).ppf([0.95, 0.5, 0.05])) ** 0.1
    assert_quantiles(fit.posterior["sigma_0"], expected)
    assert fit.parameters["sigma_0"].sel(statistic="ml") == pytest.approx((total / 3) ** 0.1)
    assert fit.parameters["m"].attrs["status"] == "fixed"


@pytest.fixture(scope="module")
def table():
    size = np.repeat([2.0, 50.0], 15)
    return strengths(weibull(np.random.default_rng(1), size).round(1), volume=size)


@pytest.fixture(scope="module")
def baseline(table):
    return bayesfrac.review(study(table, **PART, **TARGET))


@pytest.mark.parametrize("change", ["unit", "order", "split", "reference size"])
def test_no_prediction_depends_on(baseline, table, change):
    in_pascal = table.rename(columns={"strength [MPa]": "strength [Pa]"})
    in_pascal["strength [Pa]"] *= 1e6
    source = {
        "unit": study(in_pascal),
        "order": study(table.sample(frac=1, random_state=1)),
        "split": study(table[20:], table[:20]),
        "reference size": study(table, reference_size="1 m^3"),
    }[change]
    changed = bayesfrac.review({**source, **PART, **TARGET})
    assert list(changed.fits) == list(TRUTHS)
    for name, values in {**baseline.predictions, **baseline.comparison}.items():
        found = {**changed.predictions, **changed.comparison}[name]
        assert found.values == pytest.approx(values.values, rel=1e-6, abs=1e-6, nan_ok=True), name


def test_another_seed_moves_the_bound_by_about_its_monte_carlo_error(baseline, table):
    first = baseline.predictions.sel(law="weibull")
    second = bayesfrac.predict(bayesfrac.fit(study(table, seed=2, **PART, **TARGET)))
    gap = abs(first.admissible_stress - second.admissible_stress)
    error = np.hypot(first.admissible_stress_mc_error, second.admissible_stress_mc_error)
    assert ((gap > 0) & (gap < 4 * error)).all()


def test_fits_compare_only_on_the_same_specimens(baseline, table):
    shuffled = bayesfrac.fit(study(table[::-1]), "duxbury-leath")
    compared = bayesfrac.compare([baseline.fits["weibull"], shuffled])
    assert compared.elpd.values == pytest.approx(baseline.comparison.elpd.values[:2])
    other = bayesfrac.fit(study(table[1:]), "duxbury-leath")
    with pytest.raises(bayesfrac.InputError, match="different specimens"):
        bayesfrac.compare([baseline.fits["weibull"], other])


def test_the_model_handed_out_has_the_printed_prior_and_the_stored_likelihood(table):
    import pymc as pm

    fit = bayesfrac.fit(study(table, parameters={"m": {"between": [5, 20]}}))
    assert fit.priors["m"] == "log-normal, 90 % between 5 and 20"
    model = fit.to_pymc()
    mass = [np.exp(pm.logcdf(model["m"], end).eval(mode="FAST_COMPILE")) for end in (5.0, 20.0)]
    assert mass == pytest.approx([0.05, 0.95])

    data = fit.to_arviz(predictive=False)
    point = {rv.name: data.posterior[rv.name].values[0, 0] for rv in model.free_RVs}
    found = pm.logp(model["specimens"], model["observed"]).eval(point, mode="FAST_COMPILE")
    assert found == pytest.approx(data.log_likelihood["specimens"].values[0, 0])


def test_one_size_leaves_the_size_exponent_out_and_says_so():
    review = bayesfrac.review(study(strengths(weibull(np.random.default_rng(1), np.ones(20)))))
    assert list(review.fits) == ["weibull", "duxbury-leath"]
    assert codes(review) >= {"law-left-out"}
    assert not review.failed_laws
