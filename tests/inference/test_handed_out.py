"""What `to_pymc` and `to_arviz` hand out, used as a PyMC user would."""

import arviz as az
import numpy as np
import pymc as pm
import pytensor
import pytest
from matplotlib import pyplot
from scipy import stats
from support import BAR, ROOT, lifetimes, strengths, study, weibull

import bayesfrac
from bayesfrac.inference.pymc_library import evaluated

IS_OLDER = az.__version__.startswith("0.")
UNCOMPILED = {"mode": pytensor.compile.Mode("py", None)}
VOLUMES = np.tile([1.0, 30.0, 5.0], 12)
SIMULATED = weibull(np.random.default_rng(4), VOLUMES)
SAVED = sorted(path.stem for path in (ROOT / "tests" / "saved").glob("*.nc"))
NOTHING_FITTED = ("format_7_mesh", "format_7_shape", "format_8_cycles", "format_9_transient")


@pytest.fixture(scope="module")
def fit():
    table = strengths(np.minimum(SIMULATED, 400), volume=VOLUMES)
    table["status"] = np.where(SIMULATED > 400, "runout", "failed")
    return bayesfrac.fit(study(table))


def saved(name):
    return bayesfrac.load(ROOT / "tests" / "saved" / f"{name}.nc")


def thinned(data, step=50):
    return data.isel(draw=slice(None, None, step), missing_dims="ignore")


def test_the_observed_variable_holds_the_specimens_in_the_order_of_the_input(fit):
    model, data, expected = fit.to_pymc(), fit.to_arviz(predictive=False), SIMULATED.clip(0, 400)
    assert [variable.name for variable in model.observed_RVs] == ["specimens"]
    assert evaluated(model.rvs_to_values[model["specimens"]]) == pytest.approx(expected)
    assert data.observed_data["specimens"].values == pytest.approx(expected)
    assert list(data.observed_data.data_vars) == ["specimens"]
    assert model.named_vars_to_dims["specimens"] == ("specimen",)
    assert len(model.coords["specimen"]) == 36
    m, sigma_0 = (fit.posterior[name].values[2, 9] for name in ("m", "sigma_0"))
    law = stats.weibull_min(m, scale=sigma_0 / VOLUMES ** (1 / m))
    pointwise = np.where(SIMULATED > 400, law.logsf(400), law.logpdf(expected))
    assert data.log_likelihood["specimens"].values[2, 9] == pytest.approx(pointwise)


def test_the_model_draws_as_a_graph(fit):
    source = pm.model_to_graphviz(fit.to_pymc()).source
    assert "m -> specimens" in source
    assert "specimen (36)" in source


def test_the_model_follows_new_data_of_any_length():
    fit = bayesfrac.fit(SIMULATED, unit="MPa", draws=500, **BAR)
    model, new = fit.to_pymc(), np.array([310.0, 250, 400])
    posterior = thinned(fit.to_arviz(predictive=False)).posterior
    m, sigma_0 = (posterior[name].values[..., None] for name in ("m", "sigma_0"))
    with model:
        pm.set_data({"observed": new}, coords={"specimen": range(3)})
    point = {variable.name: posterior[variable.name].values[0, 0] for variable in model.free_RVs}
    found = pm.logp(model["specimens"], model["observed"]).eval(point, **UNCOMPILED)
    volume = 240 * (m / 2 + 1) / (m + 1) ** 2
    expected = stats.weibull_min.logpdf(new, m, scale=sigma_0 / volume ** (1 / m))
    assert found == pytest.approx(expected[0, 0], abs=1e-4)


@pytest.mark.slow
def test_pymc_and_the_package_both_simulate_the_fitted_law_with_its_run_outs(fit):
    data = fit.to_arviz()
    m, sigma_0 = (fit.posterior[name].values[..., None] for name in ("m", "sigma_0"))
    law = stats.weibull_min(m, scale=sigma_0 / VOLUMES ** (1 / m))
    by_pymc = pm.sample_posterior_predictive(
        data, fit.to_pymc(), random_seed=1, progressbar=False, compile_kwargs={**UNCOMPILED}
    )
    for found in (data, by_pymc):
        replicates = found.posterior_predictive["specimens"].values
        assert replicates.max() == 400
        assert (replicates == 400).mean() == pytest.approx(law.sf(400).mean(), abs=0.004)
        assert (
            stats.kstest((law.cdf(replicates) / law.cdf(400))[replicates < 400], "uniform").pvalue
            > 1e-3
        )


@pytest.mark.slow
def test_the_prior_predictive_has_the_stated_priors():
    parameters = {"m": {"between": [5, 20]}, "sigma_0": {"between": ["300 MPa", "500 MPa"]}}
    model = bayesfrac.fit(study(strengths(SIMULATED), parameters=parameters)).to_pymc()
    found = pm.sample_prior_predictive(2000, model, random_seed=1, compile_kwargs={**UNCOMPILED})
    m, sigma_0 = (found.prior[name].values[..., None] for name in ("m", "sigma_0"))
    assert np.quantile(m, [0.05, 0.95]) == pytest.approx([5, 20], rel=0.08)
    levels = stats.weibull_min.cdf(found.prior_predictive["specimens"].values, m, scale=sigma_0)
    assert stats.kstest(levels.ravel(), "uniform").pvalue > 1e-3


@pytest.mark.parametrize("law", ["weibull", "duxbury-leath", "size-effect"])
def test_even_the_very_wide_priors_simulate(law):
    model = bayesfrac.fit(study(strengths(SIMULATED, volume=VOLUMES)), law).to_pymc()
    found = pm.sample_prior_predictive(100, model, random_seed=1, compile_kwargs={**UNCOMPILED})
    assert (found.prior_predictive["specimens"].values >= 0).all()


@pytest.mark.slow
def test_arviz_plots_the_checks(fit):
    data = fit.to_arviz()
    if IS_OLDER:
        drawn = [az.plot_ppc(data, num_pp_samples=20), az.plot_energy(data)]
        levels = az.loo_pit(data, y="specimens")
    else:
        drawn = [az.plot_ppc_dist(data, num_samples=20), az.plot_energy(data)]
        levels = az.loo_pit(data)["specimens"]
    assert len(pyplot.get_fignums()) >= len(drawn)
    pyplot.close("all")
    truth = stats.weibull_min.cdf(SIMULATED, 10, scale=400 / VOLUMES**0.1)
    assert np.asarray(levels)[SIMULATED < 400] == pytest.approx(truth[SIMULATED < 400], abs=0.2)


@pytest.mark.parametrize("name", [name for name in SAVED if name not in NOTHING_FITTED])
def test_pymc_computes_the_log_likelihood_that_an_earlier_release_saved(name):
    fit = saved(name)
    data = thinned(fit.to_arviz(predictive=False), 60)
    found = pm.compute_log_likelihood(
        data,
        model=fit.to_pymc(),
        extend_inferencedata=False,
        progressbar=False,
        compile_kwargs={**UNCOMPILED},
    )
    assert found["specimens"].values == pytest.approx(
        data.log_likelihood["specimens"].values, abs=1e-6
    )


def assert_same_posterior(found, fit):
    for name in fit.material.priors:
        if fit.posterior[name].attrs["status"] != "fixed":
            ours, theirs = found[name].values, fit.posterior[name].values
            assert float(az.rhat(ours)) < 1.02, name
            levels = [
                (ours < quantile).astype(float)
                for quantile in np.quantile(theirs, [0.05, 0.5, 0.95])
            ]
            for share, level in zip(levels, (0.05, 0.5, 0.95), strict=True):
                sizes = float(az.ess(share, method="mean")), fit.diagnostics.ess_tail
                error = np.sqrt(level * (1 - level) * (1 / sizes[0] + 1 / sizes[1]))
                assert share.mean() == pytest.approx(level, abs=4 * error), (name, level)


def sources():
    rng = np.random.default_rng(2)
    sizes = study(strengths(SIMULATED, volume=VOLUMES))
    static = lifetimes(weibull(rng, np.ones(30)), np.repeat([160.0, 190, 220], 10), 1e3)
    narrow = strengths(weibull(rng, np.ones(30), m=60))
    stated = {"sigma_0": {"between": ["100 MPa", "2 GPa"]}}
    yield from ((law, sizes, law) for law in ("weibull", "duxbury-leath", "size-effect"))
    yield "crack growth", study(strengths(SIMULATED), static), "duxbury-leath"
    yield "lifetimes alone", study(static.query("status != 'loading'")), "weibull"
    yield "stated level", study(narrow, parameters=stated), "weibull"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("source", "law"), [pytest.param(*rest, id=name) for name, *rest in sources()]
)
def test_pm_sample_at_its_defaults_finds_the_posterior_of_the_compiled_route(source, law):
    fit = bayesfrac.fit(source, law, draws=2000)
    trace = pm.sample(model=fit.to_pymc(), random_seed=1, progressbar=False)
    assert trace.sample_stats["diverging"].values.mean() < 0.005
    assert_same_posterior(trace.posterior, fit)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["format_1_batches", "format_1_origins"])
def test_pm_sample_finds_the_posterior_that_an_earlier_release_saved(name):
    fit = saved(name)
    trace = pm.sample(model=fit.to_pymc(), random_seed=1, progressbar=False, target_accept=0.95)
    assert_same_posterior(trace.posterior, fit)


@pytest.mark.slow
def test_the_ordinary_route_gives_a_whole_fit_like_the_compiled_one(fit, tmp_path):
    table = strengths(SIMULATED, volume=VOLUMES)
    ordinary = bayesfrac.fit(study(table, draws=1000), "duxbury-leath", sampler="pymc")
    compiled = bayesfrac.fit(study(table, draws=2000), "duxbury-leath")
    assert_same_posterior(ordinary.posterior, compiled)
    for name in ("k", "ln_c"):
        assert ordinary.posterior[name].ml == pytest.approx(compiled.posterior[name].ml, rel=1e-4)
    ordinary.save(tmp_path / "fit.nc")
    assert "energy" in bayesfrac.load(tmp_path / "fit.nc").to_arviz().sample_stats
