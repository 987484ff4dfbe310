"""`Strength` and `Lifetime`, against SciPy, integration, and their own draws."""

import numpy as np
import pint
import pymc as pm
import pytensor
import pytest
from scipy import integrate, stats
from support import BAR, Gumbel

import bayesfrac
from bayesfrac import InputError
from bayesfrac.distributions import Lifetime, Strength
from bayesfrac.inference.pymc_library import evaluated

LAWS = {
    "weibull": {"m": 9, "sigma_0": 500},
    "duxbury-leath": {"k": 8e4, "ln_c": 7, "mu": 1.5},
    "size-effect": {"m": 9, "sigma_0": 500, "size_exponent": 1.4},
    Gumbel(): {"mode": 500, "width": 30},
}
GROWTH = {"n": 20, "B": 0.3}
EFFECTIVE_VOLUME = 4 * 3 * 40 * (9 * 0.5 + 1) / (2 * 10**2)


@pytest.fixture(scope="module")
def bar():
    return bayesfrac.body(**BAR)


def cdf(distribution):
    return lambda values: np.exp(evaluated(pm.logcdf(distribution, values)))


def drawn(distribution):
    return pm.draw(distribution, random_seed=1, mode=pytensor.compile.Mode("py", None))


@pytest.mark.parametrize(
    ("law", "power"), [("weibull", 1), ("size-effect", LAWS["size-effect"]["size_exponent"])]
)
def test_the_strength_of_a_bar_is_scipys_weibull(bar, law, power):
    expected = stats.weibull_min(9, scale=500 / (EFFECTIVE_VOLUME / 2) ** (power / 9))
    keys = {"law": law, "body": bar, "reference_size": "0.002 cm^3", **LAWS[law]}
    at, strength = np.array([20.0, 300, 420, 520]), Strength.dist(**keys)
    assert evaluated(pm.logp(strength, at)) == pytest.approx(expected.logpdf(at), rel=1e-4)
    assert evaluated(pm.logcdf(strength, at[:3])) == pytest.approx(expected.logcdf(at[:3]), 1e-4)
    assert stats.kstest(drawn(Strength.dist(**keys, size=2000)), expected.cdf).pvalue > 1e-3

    stopped = Strength.dist(**keys, runout=[False, True, True, False])
    both = np.where([0, 1, 1, 0], expected.logsf(at), expected.logpdf(at))
    assert evaluated(pm.logp(stopped, at)) == pytest.approx(both, rel=1e-4)


def test_a_lifetime_is_that_of_the_closed_form():
    inert, at = stats.weibull_min(9, scale=500), np.array([0, 1e-3, 1, 1e4])
    equivalent = 300 * (1 + 300**2 * at / 0.3) ** (1 / 18)
    life = Lifetime.dist(stress=300, **LAWS["weibull"], **GROWTH)
    assert cdf(life)(at) == pytest.approx(inert.cdf(equivalent), rel=1e-9)
    density = inert.pdf(equivalent) * equivalent / (18 * (at + 0.3 / 300**2))
    expected = np.log([inert.cdf(300), *density[1:]])
    assert evaluated(pm.logp(life, at)) == pytest.approx(expected, rel=1e-9)
    stopped = Lifetime.dist(stress=300, runout=True, **LAWS["weibull"], **GROWTH)
    assert evaluated(pm.logp(stopped, at)) == pytest.approx(inert.logsf(equivalent), rel=1e-9)


@pytest.mark.parametrize("keys", [{}, {"proof_stress": 330}, {"stress_rate": 3600, **GROWTH}])
@pytest.mark.parametrize("law", LAWS)
def test_strengths_are_drawn_from_their_own_cdf_which_is_the_integral_of_logp(bar, law, keys):
    keys = {"law": law, "body": bar, **LAWS[law], **keys}
    draws, strength = drawn(Strength.dist(**keys, size=1500)), Strength.dist(**keys)
    assert stats.kstest(draws, cdf(strength)).pvalue > 1e-3
    grid = np.linspace(*np.quantile(draws, [0.1, 0.9]), 201)
    mass = integrate.simpson(np.exp(evaluated(pm.logp(strength, grid))), x=grid)
    assert mass == pytest.approx(np.diff(cdf(strength)(grid[[0, -1]])).item(), rel=1e-6)


@pytest.mark.parametrize("law", LAWS)
def test_lifetimes_are_drawn_from_their_own_cdf_with_its_breaks_on_loading(bar, law):
    keys = {"law": law, "body": bar, "stress": 330, **LAWS[law], **GROWTH}
    draws, of_life = drawn(Lifetime.dist(**keys, size=3000)), cdf(Lifetime.dist(**keys))
    on_loading = of_life(0.0).item()
    assert stats.binomtest(int((draws == 0).sum()), 3000, on_loading).pvalue > 1e-3
    later = (of_life(draws[draws > 0]) - on_loading) / (1 - on_loading)
    assert stats.kstest(later, "uniform").pvalue > 1e-3


def test_an_oxidising_fibre_lives_as_the_fourth_power_of_its_strength():
    oxide = {"ln_oxidation_constant": -25, "activation_temperature": 9000, "temperature": 1200}
    lives = drawn(Lifetime.dist(stress=200, m=5, sigma_0=2000, size=2000, **oxide))
    expected = stats.weibull_min(5 / 4, scale=np.exp(25 + 9000 / 1200) / 200**4)
    assert stats.kstest(lives, expected.cdf).pvalue > 1e-3


def test_bundles_are_drawn_as_direct_simulation_has_them():
    bundle = bayesfrac.body("bundle", fibres=60, length="1 mm", flaws="length")
    single = np.sort(2000 * np.random.default_rng(1).weibull(5, (3000, 60)))
    expected = (single * np.arange(60, 0, -1)).max(axis=1) / 60
    found = drawn(Strength.dist(body=bundle, m=5, sigma_0=2000, size=1000))
    assert stats.ks_2samp(found, expected).pvalue > 1e-3


def test_parameters_broadcast_and_labelled_numbers_are_converted():
    scale = pint.Quantity([0.1, 1, 10], "GPa")
    draws = drawn(Strength.dist(m=[[50], [80]], sigma_0=scale))
    assert draws == pytest.approx(np.tile([100, 1000, 10_000], (2, 1)), rel=0.15)


def test_impossible_values_have_no_density():
    strength = Strength.dist(m=9, sigma_0=500, proof_stress=100)
    assert list(evaluated(pm.logp(strength, [-1, 0, 99, np.inf]))) == [-np.inf] * 4
    assert list(cdf(strength)([-1, 99, np.inf])) == [0, 0, 1]
    with pytest.raises(pm.logprob.utils.ParameterValueError):
        pm.logp(Strength.dist(m=-1, sigma_0=500), 300).eval(mode=pytensor.compile.Mode("py", None))


def test_impossible_parameters_give_no_draws():
    with pytest.raises(InputError, match="m must be greater than 0"):
        drawn(Strength.dist(m=-3, sigma_0=500))


def test_a_lifetime_that_is_not_observed_is_simulated_but_not_sampled():
    with pm.Model():
        life = Lifetime("life", stress=480, shape=2000, **LAWS["weibull"], **GROWTH)
        with pytest.raises(InputError, match="miss the breaks on loading"):
            pm.sample()
        with pytest.raises(InputError, match="observed: has gaps"):
            Lifetime("gaps", stress=480, observed=[1, np.nan], **LAWS["weibull"], **GROWTH)
    assert (drawn(life) == 0).mean() == pytest.approx(-np.expm1(-(0.96**9)), abs=0.04)


@pytest.mark.parametrize(
    ("size", "message"), [(0, "above zero"), (pint.Quantity(1, "cm^2"), "not a unit of volume")]
)
def test_a_bad_reference_size_is_refused(bar, size, message):
    with pytest.raises(InputError, match=f"reference_size: .*{message}"):
        Strength.dist(body=bar, reference_size=size, **LAWS["weibull"])


@pytest.mark.parametrize(
    ("kind", "keys", "message"),
    [
        (Strength, {"sigma_0": None}, "weibull needs sigma_0"),
        (Strength, {"sigma0": 4}, "did you mean 'sigma_0'"),
        (Strength, {"law": "weibul"}, "did you mean 'weibull'"),
        (Strength, {"k": 4}, "unknown argument 'k'"),
        (Strength, {"runout": [0, 1000.0]}, "True or False"),
        (Strength, {"body": BAR}, "bayesfrac.body"),
        (Strength, GROWTH, "go with tests in time"),
        (Strength, {"sigma_0": pint.Quantity(4, "mm")}, "sigma_0: .* not a unit of stress"),
        (Lifetime, GROWTH, "needs the stress"),
        (Lifetime, {"stress": 9}, "go with tests in time"),
        (Lifetime, {"stress": 9, "n": 20}, "needs B"),
        (Lifetime, {"stress": 9, "temperature": 900, **GROWTH}, "nothing else takes one"),
    ],
)
def test_bad_arguments_are_refused(kind, keys, message):
    keys = {key: value for key, value in (LAWS["weibull"] | keys).items() if value is not None}
    with pytest.raises(InputError, match=message):
        kind.dist(**keys)


@pytest.mark.slow
def test_a_regression_on_porosity_recovers_its_slope_and_gives_a_design_value(bar):
    rng = np.random.default_rng(1)
    porosity, held = rng.uniform(0, 0.1, (2, 80)), rng.choice([150.0, 200], 80)
    inert = (
        500
        * np.exp(-4 * porosity)
        * (rng.exponential(size=(2, 80)) / [[EFFECTIVE_VOLUME], [1]]) ** (1 / 9)
    )
    lives = np.maximum(0.3 / held**2 * ((inert[1] / held) ** 18 - 1), 0)
    with pm.Model():
        m, slope, n = pm.Gamma("m", 5, 0.5), pm.Normal("slope", 0, 10), pm.Uniform("n", 5, 60)
        dense, b = pm.LogNormal("sigma_0", 6, 1), pm.LogNormal("B", 0, 4)
        sigma_0 = dense * pm.math.exp(-slope * porosity)
        Strength("x", body=bar, m=m, sigma_0=sigma_0[0], observed=inert[0])
        keys = {"m": m, "sigma_0": sigma_0[1], "n": n, "B": b, "runout": lives > 100}
        Lifetime("t", stress=held, observed=np.minimum(lives, 100), **keys)
        trace = pm.sample(random_seed=1, progressbar=False, cores=1, chains=2)
        some = trace.isel(draw=slice(50), missing_dims="ignore")
        replicates = pm.sample_posterior_predictive(some, random_seed=1, progressbar=False)
    found = trace.posterior["slope"].values
    assert abs(found.mean() - 4) < 3.5 * found.std() < 2
    typical = replicates.posterior_predictive["x"].mean(["chain", "draw"])
    assert stats.spearmanr(typical, porosity[0]).statistic < -0.9

    fit = bayesfrac.Fit.from_posterior(trace, law="weibull")
    answer = bayesfrac.predict(fit, failure_probability=1e-3, life="1 yr").admissible_stress
    truth = (0.3 * 500**18 * 1.0005e-3**2 / 8760) ** (1 / 20)
    assert answer.sel(estimate="median") == pytest.approx(truth, rel=0.25)
