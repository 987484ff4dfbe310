"""Partial pooling over batches."""

import numpy as np
import pytest
from scipy import optimize, stats
from support import (
    assert_quantiles,
    assert_recovers,
    codes,
    material_of,
    stored_log_likelihood,
    strengths,
    strict_json,
    weighted_quantiles,
)

import bayesfrac
from bayesfrac import InputError
from bayesfrac.inference.fast.maps import POOLED
from bayesfrac.inference.transport import Pooled, Strengths
from bayesfrac.laws import LAWS
from bayesfrac.laws.maths import NUMPY


def simulated(batches, each):
    rng = np.random.default_rng(1)
    scale, m = 400 * rng.lognormal(0, 0.08, batches), 10 * rng.lognormal(0, 0.25, batches)
    values = scale[:, None] * rng.weibull(m[:, None], (batches, each))
    return strengths(values.ravel()).assign(
        batch=np.repeat([f"${k}" for k in range(batches)], each)
    )


@pytest.fixture(scope="module")
def reviewed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("batches")
    requirement = {"failure_probability": 1e-3, "stress": "150 MPa"}
    keys = {"laws": ["weibull"], "draws": 500, "requirement": requirement}
    return bayesfrac.review(simulated(8, 40), folder, **keys), folder


@pytest.mark.slow
def test_the_material_and_its_spread_are_recovered(reviewed):
    fit = reviewed[0].fits["weibull"]
    assert_recovers(fit, {"m": 10, "sigma_0": 400}, within=0.2)
    assert_recovers(fit, {"batch_strength_spread": 0.08, "batch_modulus_spread": 0.25}, within=0.6)
    assert "few-batches" not in codes(reviewed[0])


@pytest.mark.slow
def test_each_batch_has_its_own_likelihood(reviewed):
    fit = reviewed[0].fits["weibull"]
    observations = fit.observations
    draw = fit.batches.isel(chain=1, draw=7).sel(batch=list(observations.batch))
    expected = stats.weibull_min.logpdf(observations.stress, draw.m, scale=draw.sigma_0)
    assert stored_log_likelihood(fit)[1, 7] == pytest.approx(expected)


@pytest.mark.slow
def test_a_new_batch_governs_unless_one_is_named(reviewed, command):
    law = reviewed[0].to_dict()["laws"]["weibull"]
    assert law["admissible_stress"] == law["batches"]["new"]["admissible_stress"]
    named = strict_json(
        command("predict", reviewed[1] / "weibull.nc", "--batch", "$3", "--json").stdout
    )
    assert (
        named["laws"]["weibull"]["admissible_stress"] == law["batches"]["$3"]["admissible_stress"]
    )
    assert "unknown batch" in command("predict", reviewed[1] / "weibull.nc", "--batch", "Z").stderr

    draws, rng = reviewed[0].fits["weibull"].posterior, np.random.default_rng(2)
    m, scale = (
        draws[name].values
        * rng.lognormal(0, draws[f"batch_{spread}_spread"], (50, 4, draws.sizes["draw"]))
        for name, spread in (("m", "modulus"), ("sigma_0", "strength"))
    )
    found = law["admissible_stress"]
    expected = np.quantile(scale * (-np.log1p(-1e-3)) ** (1 / m), 0.05)
    assert abs(found["bound"] - expected) < 4 * found["bound_mc_error"]


@pytest.mark.slow
def test_the_spread_of_three_batches_matches_quadrature():
    table = simulated(3, 6)
    fit = bayesfrac.fit(table, parameters={"m": 10})
    level, spread = np.linspace(5.2, 6.8, 500), np.linspace(0.002, 0.7, 350)
    own = np.linspace(5.5, 6.4, 900)
    log_posterior = stats.halfnorm.logpdf(spread, scale=0.3 / 1.95996)[:, None]
    for _, batch in table.groupby("batch"):
        values = batch["strength [MPa]"].to_numpy()[:, None]
        likelihood = np.exp(stats.weibull_min.logpdf(values, 10, scale=np.exp(own)).sum(axis=0))
        marginal = [stats.norm.pdf(own, level[:, None], each) @ likelihood for each in spread]
        log_posterior = log_posterior + np.log(np.maximum(marginal, 1e-300))
    expected = weighted_quantiles(spread[:, None], log_posterior)
    assert_quantiles(fit.posterior["batch_strength_spread"], expected, rounding=0.002)
    assert "few-batches" in {caution.code for caution in fit.warnings}


@pytest.mark.slow
def test_batches_that_share_a_modulus_match_quadrature(tmp_path):
    table = simulated(4, 3)
    fixed = {"batch_modulus_spread": 0, "batch_strength_spread": 0.1}
    bayesfrac.fit(table, parameters=fixed).save(tmp_path / "fit.nc")
    fit = bayesfrac.load(tmp_path / "fit.nc")
    m, own = np.geomspace(1, 60, 300), np.linspace(5, 7, 1500)
    of_level = stats.norm.pdf(own[:, None], np.linspace(5.5, 6.5, 300), 0.1)
    log_posterior = 0
    for _, batch in table.groupby("batch"):
        values = batch["strength [MPa]"].to_numpy()[:, None, None]
        each = stats.weibull_min.logpdf(values, m[:, None], scale=np.exp(own)).sum(axis=0)
        log_posterior = log_posterior + np.log(np.exp(each) @ of_level + 1e-300)
    expected = weighted_quantiles(m[:, None], log_posterior)
    assert_quantiles(fit.posterior["m"], expected, rounding=0.05)
    assert list(fit.batches) == ["sigma_0"]
    assert fit.priors["batch_modulus_spread"] == "fixed at 0"


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_batches_far_apart_are_fitted(seed):
    scale = np.repeat([250, 330, 400, 470, 560], 6)
    table = strengths(scale * np.random.default_rng(seed).weibull(14, 30)).assign(batch=scale)
    medians = bayesfrac.fit(table).batches.sigma_0.median(["chain", "draw"]).drop_sel(batch="new")
    assert medians.values == pytest.approx(np.unique(scale), rel=0.12)


@pytest.mark.slow
def test_ten_batches_of_three_hardly_need_smaller_steps():
    attempts = []
    for seed in range(6):
        table = strengths(400 * np.random.default_rng(seed).weibull(10, 30))
        fit = bayesfrac.fit(table.assign(batch=np.repeat(list("ABCDEFGHIJ"), 3)), draws=1000)
        attempts.append(fit.diagnostics.attempts)
    assert np.median(attempts) < 2


@pytest.mark.parametrize("following", [[], [Strengths(slice(3, 5), slice(5, 7), 1)]])
def test_the_pooled_map_has_the_gradient_of_its_density(following):
    def funnel(x):
        """A mean, a ln modulus, a ln spread, and two effects on each of the first two."""
        modulus, precision, effects = np.exp(x[1] + x[5:]), np.exp(-2 * x[2]), x[3:5]
        misfit = modulus * (x[0] + effects - [0.3, -0.2])
        value = np.sum(5 * np.log(modulus) - 2 * misfit**2 - modulus - 4 * x[5:] ** 2)
        value -= precision * effects @ effects / 2 + x[2]
        of_effects, of_moduli = -4 * modulus * misfit, 5 - 4 * misfit**2 - modulus
        shared = [of_effects.sum(), of_moduli.sum(), precision * effects @ effects - 1]
        return value, np.r_[shared, of_effects - precision * effects, of_moduli - 8 * x[5:]]

    pooled = Pooled(funnel, np.zeros(7), [(2, slice(3, 5))], following)
    at = np.array([0.4, -1, 0.2, -0.7, 1.1, 0.6, -0.9])

    def density(standard):
        point, state = POOLED.forward(standard, *pooled.arrays)
        (value, slopes), gradient = funnel(point), np.empty(7)
        return value + POOLED.backward(standard, slopes, gradient, state), gradient

    expected = optimize.approx_fprime(at, lambda x: density(x)[0], 1e-7)
    assert density(at)[1] == pytest.approx(expected, abs=1e-4)
    log_jacobian = np.linalg.slogdet(optimize.approx_fprime(at, pooled.points, 1e-7))[1]
    assert density(at)[0] == pytest.approx(funnel(pooled.points(at))[0] + log_jacobian, abs=1e-4)


@pytest.mark.parametrize(
    ("law", "values", "strength"),
    [
        ("size-effect", {"m": 10, "sigma_0": 400, "size_exponent": 1.5}, 400 / 20**0.15),
        ("duxbury-leath", {"k": 8e4, "ln_c": 7, "mu": 1.5}, (8e4 / (7 + np.log(20))) ** (1 / 1.5)),
    ],
)
def test_effects_scale_strength_and_modulus_at_the_tested_size(law, values, strength):
    effects = {"batch_strength_spread": np.log(0.8), "batch_modulus_spread": np.log(1.3)}
    (population,) = material_of(law, values).populations
    batch = population.of_batches(NUMPY, values, effects, np.log(20))
    batch, typical = (population.rescaled(NUMPY, own, np.log(20)) for own in (batch, values))
    log_strength, law = np.log(0.8 * strength), LAWS[law]
    assert law.log_hazard(NUMPY, batch, log_strength) == pytest.approx(0, abs=1e-9)
    modulus = law.modulus(NUMPY, typical, np.log(strength))
    assert law.modulus(NUMPY, batch, log_strength) == pytest.approx(1.3 * modulus)


@pytest.mark.slow
@pytest.mark.parametrize("column", ["batch", "lab"])
def test_the_silicon_nitride_bars_sample_without_divergences(shared, column):
    fit = bayesfrac.fit(shared / "data/nist_jahanmir_si3n4.csv", columns={"batch": column})
    assert fit.diagnostics.divergences == 0
    assert fit.batches.sizes["batch"] == {"batch": 3, "lab": 9}[column]
    if column == "batch":  # 240 bars each, so pooling hardly moves them
        medians = fit.batches.median(["chain", "draw"]).sel(batch=["1", "2"]).to_dataarray().values
        assert medians == pytest.approx(np.array([[14.04, 9.788], [715.77, 639.13]]), rel=0.02)


def test_labels_of_batches_are_checked():
    table = strengths([300, 350, 400])
    for tests, message in [
        (
            [{"data": table, "batch": "I"}, {"data": table * 1}],
            r"\[\[tests\]\] 2, row 0: has no batch",
        ),
        ([{"data": table.assign(batch=["A", "a", "B"])}], "differ only in case"),
        ([{"data": table, "batch": "new"}], "another label"),
    ]:
        with pytest.raises(InputError, match=message):
            bayesfrac.fit({"tests": tests})
