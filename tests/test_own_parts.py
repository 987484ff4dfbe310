"""A user's own law and priors, and predictions over arrays."""

import subprocess
import sys

import numpy as np
import pint
import pymc as pm
import pytest
from scipy import special, stats
from support import (
    ALUMINA,
    BAR,
    Gumbel,
    assert_quantiles,
    assert_recovers,
    lifetimes,
    stored_log_likelihood,
    strengths,
    study,
    weibull,
    weighted_quantiles,
)

import bayesfrac
from bayesfrac import InputError
from bayesfrac.inference.pymc_library import evaluated

TARGET = {"failure_probability": 1e-3}
SAMPLE = weibull(np.random.default_rng(1), np.ones(12))
LOG_TARGET = np.log(-np.log1p(-1e-3))


def gumbel_strengths(count, seed=1):
    return stats.gumbel_l.rvs(500, 30, count, random_state=seed)


@pytest.fixture(scope="module")
def reviewed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("own_law")
    source = study(strengths(gumbel_strengths(60)), laws=[Gumbel(), "weibull"], requirement=TARGET)
    return bayesfrac.review(source, folder), folder


def test_an_own_law_is_fitted_scored_and_predicted_from(reviewed):
    review, values = reviewed[0], gumbel_strengths(60)
    fit = review.fits["gumbel"]
    found = fit.parameters.sel(statistic="ml")
    assert [found["mode"], found["width"]] == pytest.approx(stats.gumbel_l.fit(values), rel=1e-5)
    mode, width = (fit.posterior[name].values for name in ("mode", "width"))
    expected = stats.gumbel_l.logpdf(values, mode[1, 5], width[1, 5])
    assert stored_log_likelihood(fit)[1, 5] == pytest.approx(expected, abs=1e-7)
    assert set(review.comparison.law.values) == {"gumbel", "weibull"}
    median = review.predictions.admissible_stress.sel(law="gumbel", estimate="median")
    assert median == pytest.approx(np.median(mode + width * LOG_TARGET), rel=1e-3)
    assert review.governing_law == "gumbel"


def test_a_fit_of_an_own_law_opens_only_with_that_very_law(reviewed):
    class Edited(Gumbel):
        name = "gumbel"

        def log_hazard(self, xp, values, log_stress):
            return super().log_hazard(xp, values, log_stress) - 0.01

    path = reviewed[1] / "gumbel.nc"
    assert bayesfrac.load(path, Gumbel()).posterior.equals(reviewed[0].fits["gumbel"].posterior)
    with pytest.raises(InputError, match=r"your own law gumbel; open it with load\(path, law"):
        bayesfrac.predict(path)
    with pytest.raises(InputError, match="has changed since"):
        bayesfrac.load(path, Edited())


def test_a_fit_no_longer_serves_once_its_law_has_changed(tmp_path):
    class Shifted(Gumbel):
        def log_hazard(self, xp, values, log_stress):
            return super().log_hazard(xp, values, log_stress) - shift

    shift = 0
    fit = bayesfrac.fit({"parameters": {"mode": "500 MPa", "width": "30 MPa"}}, Shifted())
    shift = 1
    for use in (lambda: bayesfrac.predict(fit, **TARGET), lambda: fit.save(tmp_path / "a.nc")):
        with pytest.raises(InputError, match="has changed since"):
            use()


@pytest.mark.slow
def test_lifetimes_alone_do_not_measure_the_strength_under_an_own_law():
    static = lifetimes(gumbel_strengths(40), np.tile([200.0, 260], 20), 1e9)
    fit = bayesfrac.fit(study(static, parameters={"n": 20}), Gumbel())
    assert [fit.posterior[name].status for name in ("mode", "B")] == ["assumed"] * 2


def test_an_own_law_ages_and_scales_with_size():
    parameters = {"mode": "500 MPa", "width": "30 MPa", "n": 20, "B": "0.3 MPa^2 h"}
    part = {"shape": "uniform", "volume": "7 mm^3"}
    fit = bayesfrac.fit({"parameters": parameters, "part": part}, Gumbel())
    found = bayesfrac.predict(fit, stress="120 MPa", life="100 h").failure_probability[0]
    inert = 120 * (1 + 120**2 * 100 / 0.3) ** (1 / 18)
    assert found == pytest.approx(1 - stats.gumbel_l.sf(inert, 500, 30) ** 7)


@pytest.mark.slow
def test_an_own_law_fits_lifetimes_and_batches():
    scale = np.repeat([0.9, 1, 1.1], 30)
    inert = strengths(scale * gumbel_strengths(90)).assign(batch=scale)
    static = lifetimes(scale * gumbel_strengths(90, 2), np.tile([200.0, 260], 45), 1e3)
    fit = bayesfrac.fit(study(inert, static.assign(batch=scale)), Gumbel())
    assert_recovers(fit, {"n": 20, "B": 0.3}, within=0.15)
    modes = fit.batches["mode"].median(["chain", "draw"]).drop_sel(batch="new")
    assert modes.values == pytest.approx([450, 500, 550], rel=0.04)


def test_laws_that_cannot_serve_are_refused():
    class Named(Gumbel):
        name = "weibull"

    class InNumpy(Gumbel):
        def log_hazard(self, xp, values, log_stress):
            return log_stress if np.any(log_stress > 0) else -log_stress

    class WrongSlope(Gumbel):
        def modulus(self, xp, values, log_stress):
            return 1 + 0 * log_stress

    class Falling(Gumbel):
        def log_hazard(self, xp, values, log_stress):
            return -super().log_hazard(xp, values, log_stress)

    class Clashing(Gumbel):
        parameters = (*Gumbel.parameters, bayesfrac.Parameter("weight", "", "", (1, 2)))

    class Misspelt(Gumbel):
        def log_hazard(self, xp, values, log_stress):
            return log_stress / values["widht"]

    with pytest.raises(InputError, match="in mm, MPa, h and K, not as GPa"):
        bayesfrac.Parameter("scale", "strength", "GPa", (0.1, 1))
    fixed = {"parameters": {"mode": "500 MPa", "width": "30 MPa"}}
    for law, keys, message in [
        (Gumbel, {}, "an instance of bayesfrac.Law"),
        (Named(), {}, "a name of its own"),
        (InNumpy(), {}, "xp.where in place of if"),
        (Falling(), fixed, "must rise with the stress"),
        (Clashing(), {}, "weight names the model's data"),
        (Misspelt(), {}, "did you mean 'width'"),
        (WrongSlope(), fixed, "modulus must be the slope"),
    ]:
        with pytest.raises(InputError, match=message):
            bayesfrac.fit(SAMPLE, law, unit="MPa", **keys)


@pytest.mark.slow
def test_a_gamma_prior_gives_the_posterior_of_quadrature_and_is_saved_without_pickle(tmp_path):
    fit = bayesfrac.fit(SAMPLE, unit="MPa", parameters={"m": pm.Gamma.dist(5, 0.5)})
    m, log_scale = np.meshgrid(np.linspace(1, 30, 600), np.linspace(5.4, 6.6, 600))
    log_posterior = stats.gamma.logpdf(m, 5, scale=2)
    log_posterior += sum(stats.weibull_min.logpdf(x, m, scale=np.exp(log_scale)) for x in SAMPLE)
    assert_quantiles(fit.posterior["m"], weighted_quantiles(m, log_posterior), rounding=0.05)
    assert fit.priors["m"] == "Gamma, 90 % between 3.94 and 18.3"

    fit.save(tmp_path / "fit.nc")
    program = "import sys, bayesfrac; bayesfrac.predict(sys.argv[1], failure_probability=1e-3)"
    program += "; assert not {'pymc', 'pytensor', 'arviz'} & sys.modules.keys()"
    subprocess.run([sys.executable, "-W", "ignore", "-c", program, tmp_path / "fit.nc"], check=True)
    found = evaluated(pm.logp(bayesfrac.load(tmp_path / "fit.nc").to_pymc()["m"], [1.0, 9, 80]))
    assert found == pytest.approx(stats.gamma.logpdf([1, 9, 80], 5, scale=2))


def mixture(x):
    return np.log(0.3 * stats.gamma.pdf(x, 9) + 0.7 * stats.lognorm.pdf(x, 0.2, scale=np.e**3))


SLOW = ("truncated", "mixture")
PRIORS = {
    "uniform": (lambda: pm.Uniform.dist(4, 30), stats.uniform(4, 26).logpdf),
    "symbolic": (lambda: pm.Weibull.dist(3, 12), stats.weibull_min(3, scale=12).logpdf),
    "cut off at zero": (lambda: pm.Normal.dist(8, 5), stats.truncnorm(-1.6, 99, 8, 5).logpdf),
    "truncated": (
        lambda: pm.Truncated.dist(pm.Gamma.dist(5, 0.5), lower=3),
        lambda x: stats.gamma.logpdf(x, 5, scale=2) - stats.gamma.logsf(3, 5, scale=2),
    ),
    "mixture": (
        lambda: pm.Mixture.dist([0.3, 0.7], [pm.Gamma.dist(9, 1), pm.LogNormal.dist(3, 0.2)]),
        mixture,
    ),
    "custom": (
        lambda: pm.CustomDist.dist(
            dist=lambda size: pm.math.exp(pm.Logistic.dist(2, 0.3, size=size))
        ),
        stats.fisk(1 / 0.3, scale=np.e**2).logpdf,
    ),
}


@pytest.mark.parametrize(
    "kind", [pytest.param(k, marks=[pytest.mark.slow] if k in SLOW else []) for k in PRIORS]
)
def test_any_distribution_is_a_prior_and_keeps_its_density_when_saved(kind, tmp_path):
    distribution, log_density = PRIORS[kind]
    fit = bayesfrac.fit({"parameters": {"m": distribution(), "sigma_0": "400 MPa"}})
    grid = np.linspace(1e-6, 200, 200_001)
    cdf = np.cumsum(np.exp(log_density(grid)) * (grid > (3 if kind == "truncated" else 0))) * 1e-3
    assert (
        stats.kstest(fit.posterior["m"].values.ravel(), lambda x: np.interp(x, grid, cdf)).pvalue
        > 1e-3
    )
    fit.save(tmp_path / "fit.nc")
    at = np.array([5.0, 11, 22])
    found = evaluated(pm.logp(bayesfrac.load(tmp_path / "fit.nc").to_pymc()["m"], at))
    # A distribution of the user's own making is saved as a table.
    assert found == pytest.approx(log_density(at), abs=1e-3 if kind == "custom" else 1e-7)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["uniform", "mixture"])
def test_other_priors_give_the_posterior_of_quadrature(kind):
    distribution, log_density = PRIORS[kind]
    fit = bayesfrac.fit(SAMPLE, unit="MPa", parameters={"m": distribution(), "sigma_0": "400 MPa"})
    m = np.linspace(1, 40, 4000)
    log_posterior = log_density(m) + sum(stats.weibull_min.logpdf(x, m, scale=400) for x in SAMPLE)
    assert_quantiles(fit.posterior["m"], weighted_quantiles(m, log_posterior), rounding=0.02)


@pytest.mark.parametrize(
    ("prior", "message"),
    [
        (lambda: pm.Poisson.dist(9), "continuous"),
        (lambda: pm.Gamma.dist([5, 6], 1), "single number"),
        (lambda: pm.HalfFlat.dist(), "needs a density and random draws"),
        (lambda: pm.Normal.dist(-3, 1), "below the least value"),
        (lambda: pm.Gamma.dist(pm.HalfNormal.dist(5), 1), "must be numbers"),
        (lambda: stats.gamma(5), "not from SciPy"),
        (lambda: 2 * pm.Gamma.dist(5, 1), "bare distribution"),
    ],
)
def test_priors_that_cannot_serve_are_refused(prior, message):
    with pytest.raises(InputError, match=f"m: .*{message}"):
        bayesfrac.fit(SAMPLE, unit="MPa", parameters={"m": prior()})


def test_arrays_add_dimensions_to_a_prediction():
    fit, stress, life = bayesfrac.fit({"parameters": ALUMINA}), np.array([100, 120]), [1, 1000, 5]
    found = bayesfrac.predict(
        fit,
        stress=pint.Quantity(stress / 1000, "GPa"),
        life=[f"{years} yr" for years in life],
        failure_probability=np.array([1e-3, 1e-5]),
    ).sel(estimate="bound")
    assert dict(found.sizes) == {"stress": 2, "life": 3, "probability": 2}
    assert (list(found.stress), found.stress.units, found.life.units) == ([100, 120], "MPa", "h")
    inert = stress[:, None] * (1 + stress[:, None] ** 2 * np.multiply(life, 8760) / 0.028) ** (
        1 / 46
    )
    expected = -special.expm1(-((inert / 420) ** 9))
    assert found.failure_probability.isel(probability=0).values == pytest.approx(expected)
    admissible = found.admissible_stress.sel(life=8.76e6, probability=1e-3)
    assert (admissible.values, admissible.units) == (pytest.approx(104.12, abs=0.005), "MPa")


def test_an_array_of_loads_keeps_its_unit_and_bad_arrays_are_refused():
    fit = bayesfrac.fit({"parameters": ALUMINA, "part": BAR})
    found = bayesfrac.predict(fit, load=["0.2 kN", "300 N"])
    assert (list(found["load"]), found["load"].units) == ([200, 300], "N")
    for stress, message in [([], "flat array"), (np.array([90, 80]), "has no unit")]:
        with pytest.raises(InputError, match=message):
            bayesfrac.predict(fit, stress=stress)
