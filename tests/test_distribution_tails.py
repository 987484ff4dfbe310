"""`Strength` and `Lifetime` under `pm.Truncated`, `pm.Censored` and `pm.icdf`, in closed form."""

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
import pytest
from scipy import optimize, stats
from support import BAR, Gumbel

import bayesfrac
from bayesfrac import InputError
from bayesfrac.distributions import Lifetime, Strength
from bayesfrac.inference.pymc_library import evaluated

UNCOMPILED = pytensor.compile.Mode("py", None)
GROWTH = {"stress": 300, "n": 20, "B": 0.3}
PROBABILITIES = np.array([1e-200, 1e-9, 0.3, 1 - 1e-12])


class Inert:
    """Weibull's law with m = 9, where H = (x / sigma_0)^9."""

    def dist(self, sigma_0=500.0):
        return Strength.dist(m=9, sigma_0=sigma_0)

    def at(self, hazard):
        return 500 * hazard ** (1 / 9)

    def hazard(self, x):
        return (x / 500) ** 9

    def rate(self, x):
        return 9 * self.hazard(x) / x


class Held(Inert):
    """The same material at 300 MPa, with growing cracks."""

    def dist(self, sigma_0=500.0):
        return Lifetime.dist(m=9, sigma_0=sigma_0, **GROWTH)

    def at(self, hazard):
        return 0.3 / 300**2 * ((super().at(hazard) / 300) ** 18 - 1)

    def hazard(self, x):
        return 0.6**9 * np.sqrt(1 + 300**2 * x / 0.3)

    def rate(self, x):
        return self.hazard(x) / (2 * (x + 0.3 / 300**2))


both = pytest.mark.parametrize("kind", [Inert(), Held()], ids=["strength", "lifetime"])


def with_slope(log_density):
    """The value at sigma_0 = 500, and its derivative by ln sigma_0."""
    sigma_0 = pytensor.shared(np.float64(500))
    found = log_density(sigma_0)
    return evaluated([found, 500 * pytensor.grad(found, sigma_0)])


@both
@pytest.mark.parametrize(
    ("start", "width"), [(0.5, None), (50, None), (1e5, None), (0.5, 2), (50, 2), (690, 2)]
)
def test_a_truncated_density_and_its_gradient_hold_far_in_the_tail(kind, start, width):
    bounds = {"lower": kind.at(start), "upper": width and kind.at(start + width)}
    x = kind.at(start + 0.7)
    found = with_slope(lambda s: pm.logp(pm.Truncated.dist(kind.dist(s), **bounds), x))
    log_mass, its_slope = (np.log1p(-np.exp(-2)), 2 / np.expm1(2)) if width else (0, 0)
    expected = np.log(kind.rate(x)) - 0.7 - log_mass, -9 * (1 - 0.7 - its_slope)
    assert found == pytest.approx(expected, rel=1e-7)


@both
@pytest.mark.parametrize("hazard", [0.5, 50, 1e5])
def test_a_censored_specimen_has_the_probability_of_surviving(kind, hazard):
    x = np.float64(kind.at(hazard))
    found = with_slope(lambda s: pm.logp(pm.Censored.dist(kind.dist(s), lower=None, upper=x), x))
    assert found == pytest.approx([-hazard, 9 * hazard], rel=1e-10)


def test_what_lies_below_the_support_is_survived_for_certain():
    proved = Strength.dist(m=9, sigma_0=500, proof_stress=400)
    found = evaluated(pm.logccdf(proved, np.array([-1, 0, 399, 500])))
    assert found == pytest.approx([0, 0, 0, 0.8**9 - 1], rel=1e-12)


@both
@pytest.mark.parametrize(("start", "width"), [(0.5, None), (50, None), (690, 2)])
@pytest.mark.slow
def test_truncated_draws_hold_far_in_the_tail(kind, start, width):
    bounds = {"lower": kind.at(start), "upper": width and kind.at(start + width)}
    truncated = pm.Truncated.dist(kind.dist(), **bounds, size=1000)
    beyond = kind.hazard(pm.draw(truncated, random_seed=1, mode=UNCOMPILED)) - start
    assert stats.kstest(beyond, stats.truncexpon(width or np.inf).cdf).pvalue > 1e-3


def test_draws_below_an_upper_bound_hold_far_in_the_lower_tail():
    truncated = pm.Truncated.dist(Inert().dist(), upper=1, size=1000)
    draws = pm.draw(truncated, random_seed=1, mode=UNCOMPILED)
    assert stats.kstest(draws, stats.powerlaw(9).cdf).pvalue > 1e-3


@pytest.mark.parametrize("bounds", [{"lower": Inert().at(800)}, {"upper": 1e-35}])
def test_draws_beyond_the_reach_of_a_float_are_refused(bounds):
    with pytest.raises(InputError, match="cannot draw between bounds"):
        pm.draw(pm.Truncated.dist(Inert().dist(), **bounds), mode=UNCOMPILED)


def two_weibull(hazard):
    def excess(x):
        return np.logaddexp(12 * x, np.log(0.1) + 4 * x) - np.log(hazard)

    return 500 * np.exp(optimize.brentq(excess, -200, 10, xtol=1e-14))


QUANTILES = [
    ("weibull", {"m": 9, "sigma_0": 500}, lambda h: 500 * h ** (1 / 9)),
    ("size-effect", {"m": 9, "sigma_0": 500, "size_exponent": 1.4}, lambda h: 500 * h ** (1 / 9)),
    ("threshold", {"m": 3, "sigma_0": 200, "sigma_u": 150}, lambda h: 150 + 200 * h ** (1 / 3)),
    ("duxbury-leath", {"k": 8e4, "ln_c": 7, "mu": 2}, lambda h: (8e4 / (7 - np.log(h))) ** 0.5),
    (
        "two-weibull",
        {"m_1": 12, "sigma_1": 500, "modulus_ratio": 3, "hazard_ratio": 0.1},
        np.vectorize(two_weibull),
    ),
    (Gumbel(), {"mode": 900, "width": 30}, lambda h: np.maximum(900 + 30 * np.log(h), 0)),
]


@pytest.mark.parametrize(("law", "values", "at"), QUANTILES)
def test_every_law_has_its_quantiles(law, values, at):
    found = evaluated(pm.icdf(Strength.dist(law=law, **values), PROBABILITIES))
    assert found == pytest.approx(at(-np.log1p(-PROBABILITIES)), rel=1e-9, abs=0)


def test_quantiles_of_a_bar_broadcast():
    volume, m = 4 * 3 * 40 * (np.array([5, 9]) * 0.5 + 1) / (2 * np.array([6, 10]) ** 2), [5, 9]
    strength = Strength.dist(m=m, sigma_0=500, body=bayesfrac.body(**BAR))
    expected = stats.weibull_min(m, scale=500 / volume ** (1 / np.array(m))).ppf([[0.01], [0.5]])
    assert evaluated(pm.icdf(strength, [[0.01], [0.5]])) == pytest.approx(expected, rel=1e-5)


def test_quantiles_end_where_the_support_does():
    proved = Strength.dist(m=9, sigma_0=500, proof_stress=400)
    expected = [np.nan, 400, 500 * (0.8**9 + np.log(2)) ** (1 / 9), np.inf, np.nan]
    found = evaluated(pm.icdf(proved, [-0.1, 0, 0.5, 1, 1.1]))
    assert found == pytest.approx(expected, rel=1e-9, nan_ok=True)
    assert evaluated(pm.icdf(Inert().dist(), 0)) == 0
    never = Strength.dist(law="duxbury-leath", k=1e3, ln_c=0)  # at most 63 % ever break
    assert evaluated(pm.icdf(never, 0.7)) == np.inf


def test_the_breaks_on_loading_have_a_life_of_zero():
    found = evaluated(pm.icdf(Held().dist(), [0.01, 0.011, 0.5]))  # 1.003 % break on loading
    assert found == pytest.approx([0, *Held().at(-np.log1p(-np.array([0.011, 0.5])))], 1e-9, 0)


def test_quantiles_have_gradients():
    assert with_slope(lambda s: pm.icdf(Held().dist(s), 0.001)) == [0, 0]
    sigma_0, probability = (pytensor.shared(np.float64(x)) for x in (500, 0.3))
    found = pm.icdf(Strength.dist(m=9, sigma_0=sigma_0, proof_stress=400), probability)
    hazard = 0.8**9 - np.log(0.7)
    x = Inert().at(hazard)
    expected = x / 500 * -np.log(0.7) / hazard, 1 / (0.7 * Inert().rate(x))
    assert evaluated(pytensor.grad(found, [sigma_0, probability])) == pytest.approx(expected, 1e-9)


def test_impossible_parameters_have_no_quantiles():
    with pytest.raises(pm.logprob.utils.ParameterValueError):
        pm.icdf(Strength.dist(m=-1, sigma_0=500), 0.5).eval(mode=UNCOMPILED)


def test_the_quantile_of_a_models_own_uniform_follows_its_value():
    with pm.Model():
        share = pm.Uniform("share", pt.exp(np.float64(-2)), pt.exp(np.float64(-1)))
        found = pm.icdf(Strength("x", m=9, sigma_0=500, observed=480.0), share)
    expected = stats.weibull_min(9, scale=500).ppf(0.2)
    assert found.eval({share: 0.2}, mode=UNCOMPILED) == pytest.approx(expected, rel=1e-9)


@pytest.mark.slow
def test_a_compiled_model_samples_and_predicts_far_in_the_tail():
    lower = Inert().at(50)
    simulated = Inert().at(50 + np.random.default_rng(1).exponential(size=200))
    with pm.Model():
        sigma_0 = pm.LogNormal("sigma_0", np.log(500), 0.1)
        pm.Truncated("x", Inert().dist(sigma_0), lower=lower, observed=simulated)
        pm.Deterministic("median", pm.icdf(Inert().dist(sigma_0), 0.5))
        trace = pm.sample(300, tune=300, random_seed=1, progressbar=False, cores=1, chains=2)
        again = pm.sample_posterior_predictive(trace, random_seed=1, progressbar=False)
    found, excess = trace.posterior["sigma_0"].values, Inert().hazard(simulated) - 50
    assert found.mean() == pytest.approx(500 * excess.mean() ** (1 / 9), rel=0.003)
    assert trace.posterior["median"].values == pytest.approx(found * np.log(2) ** (1 / 9))
    beyond = Inert().hazard(again.posterior_predictive["x"].values) - 50
    assert beyond.min() > 0
    assert beyond.mean() == pytest.approx(excess.mean(), rel=0.03)
