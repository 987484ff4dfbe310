"""Fits from the draws of a user's own model."""

from types import SimpleNamespace

import numpy as np
import pymc as pm
import pytest
import xarray as xr
from support import ALUMINA, BAR

import bayesfrac
from bayesfrac import Fit, InputError
from bayesfrac.distributions import Strength

TARGET = {"failure_probability": 1e-3}
LOG_TARGET = np.log(-np.log1p(-1e-3))


@pytest.fixture
def draws():
    rng = np.random.default_rng(1)
    arrays = {"m": rng.gamma(50, 0.2, (4, 500)), "sigma_0": rng.normal(400, 9, (4, 500))}
    return xr.Dataset({name: (("chain", "draw"), array) for name, array in arrays.items()})


def test_supplied_draws_predict_as_the_closed_form_and_are_saved(draws, tmp_path):
    m, sigma_0 = draws["m"].values, draws["sigma_0"].values
    draws["sigma_0"] = (draws["sigma_0"] / 1000).assign_attrs(units="GPa")
    Fit.from_posterior(draws.assign(slope=draws["m"]), reference_size="2 mm^3").save(
        tmp_path / "a.nc"
    )
    fit = bayesfrac.load(tmp_path / "a.nc")
    with pytest.warns(bayesfrac.Caution, match="has not been checked against any specimen.$"):
        found = bayesfrac.predict(fit, part=BAR, **TARGET).admissible_stress
    stress = sigma_0 * np.exp((LOG_TARGET - np.log(120 * (m / 2 + 1) / (m + 1) ** 2)) / m)
    bound = -np.quantile(-stress, 0.95, method="inverted_cdf")
    assert found.sel(estimate="bound") == pytest.approx(bound, rel=1e-6)
    assert "supplied" in str(fit)
    assert fit.to_arviz().posterior["m"].shape == (4, 500)
    with pytest.raises(InputError, match="priors are not known"):
        fit.to_pymc()


def test_a_fits_own_posterior_keeps_its_reference_size():
    fit = bayesfrac.fit({"parameters": ALUMINA, "flaws": "surface", "reference_size": "1 cm^2"})
    question = {"part": {"shape": "uniform", "area": "100 mm^2"}, "life": "1000 yr", **TARGET}
    found = bayesfrac.predict(Fit.from_posterior(fit.posterior), **question).admissible_stress
    assert found[0] == pytest.approx(104.12, abs=0.005)


def test_a_fixed_exponent_among_supplied_draws_gives_k_its_unit():
    fit = bayesfrac.fit({"parameters": {"k": "4 GPa", "ln_c": 10}, "laws": ["duxbury-leath"]})
    found = bayesfrac.predict(Fit.from_posterior(fit.posterior, "duxbury-leath"), **TARGET)
    assert found.admissible_stress[0] == pytest.approx(4000 / (10 - LOG_TARGET))


def verdict_of(fit, **keys):
    answer = bayesfrac.predict(fit, stress="20 MPa", **TARGET, **keys)
    return answer.verdict, answer.objections


@pytest.mark.parametrize(
    ("change", "keys", "message"),
    [
        (lambda d: d.assign(m=d["m"] + xr.DataArray([0, 0, 0, 3], dims="chain")), {}, "R-hat"),
        (lambda d: d.isel(draw=slice(20)), {}, "80 draws are too few"),
        (lambda d: d.isel(chain=[0]).sortby(d["m"][0]), {}, "R-hat"),
        (lambda d: d.assign(size_exponent=1.6), {}, "weibull ignores size_exponent"),
        (lambda d: d.assign_attrs(flaws="surface"), {"flaws": "volume"}, 'flaws = "surface"'),
        (
            lambda d: d.assign_attrs(reference_size="0.001 mm^3"),
            {"reference_size": "1 mm^3"},
            "does not convert",
        ),
    ],
)
def test_doubtful_draws_are_not_met_even_when_saved(draws, change, keys, message, tmp_path):
    Fit.from_posterior(change(draws), **keys).save(tmp_path / "a.nc")
    fit = bayesfrac.load(tmp_path / "a.nc")
    assert message in fit.warnings[0].message
    assert verdict_of(fit) == ("not met", "doubtful-draws")
    study = {"part": BAR, "requirement": {"stress": "20 MPa", **TARGET}}
    study["accepted"] = {"doubtful-draws": "Checked by other means."}
    assert bayesfrac.predict(fit, part=study).verdict == "met"


@pytest.mark.parametrize(
    ("change", "keys"),
    [
        (lambda d: d, {}),
        (lambda d: xr.concat([d.isel(chain=[one]) for one in range(4)], "draw"), {}),
        (lambda d: d.assign(k=d["m"]), {}),
        (lambda d: d.assign(size_exponent=1.0), {"law": "size-effect"}),
        (lambda d: d.assign_attrs(reference_size="1000 mm^3"), {"reference_size": "1 cm^3"}),
    ],
)
def test_sound_draws_are_met(draws, change, keys):
    assert verdict_of(Fit.from_posterior(change(draws), **keys)) == ("met", "")


def test_what_bare_draws_leave_open_is_named():
    constants = xr.Dataset({"k": 4000.0, "ln_c": 10.0}).expand_dims(["chain", "draw"])
    (caution,) = Fit.from_posterior(constants, "duxbury-leath").warnings
    assert "volume flaws and a reference size of 1 mm^3, with mu = 1." in caution.message
    assert "allow for no doubt" in caution.message


def trace_of(model, **values):
    """What pm.sample would return, had it drawn only these values."""
    draws = xr.Dataset(values).expand_dims(["chain", "draw"])
    return SimpleNamespace(
        posterior=draws,
        observed_data=[variable.name for variable in model.observed_RVs],
        constant_data={data.name: data.get_value() for data in model.data_vars},
    )


def test_a_model_with_two_kinds_of_flaw_needs_the_one_named():
    with pm.Model() as model:
        for flaws in ("surface", "volume"):
            bar = bayesfrac.body(**BAR, flaws=flaws)
            Strength(flaws, body=bar, reference_size=5, m=10, sigma_0=400, observed=[400.0])
    trace = trace_of(model, m=10.0, sigma_0=400.0)
    assert verdict_of(Fit.from_posterior(trace)) == ("not met", "doubtful-draws")
    fit = Fit.from_posterior(trace, flaws="surface")
    assert (fit.posterior.reference_size, verdict_of(fit)) == ("5 mm^2", ("met", ""))


def test_an_exponent_that_was_sampled_under_another_name_is_not_met():
    with pm.Model() as model:
        mu = pm.LogNormal("exponent")
        Strength("x", law="duxbury-leath", k=4000, ln_c=10, mu=mu, observed=[400.0])
    fit = Fit.from_posterior(trace_of(model, k=4000.0, ln_c=10.0, exponent=2.0), "duxbury-leath")
    assert "may have its own mu" in fit.warnings[0].message
    assert verdict_of(fit) == ("not met", "doubtful-draws")


def own_model():
    body = bayesfrac.body("uniform", flaws="surface", area="7 mm^2")
    with pm.Model() as model:
        k = pm.LogNormal("k", np.log(1.6e6), 0.01)
        keys = {"k": k, "ln_c": pm.Normal("ln_c", 10, 0.1), "mu": 2, "reference_size": "7 mm^2"}
        Strength("x", law="duxbury-leath", body=body, observed=[380.0, 400.0], **keys)
    return model


def model_of_a_fit():
    return bayesfrac.fit(
        [350.0, 380.0, 390.0, 400.0, 420.0],
        "duxbury-leath",
        unit="MPa",
        flaws="surface",
        reference_size="7 mm^2",
        parameters={"mu": 2},
        draws=500,
    ).to_pymc()


@pytest.mark.slow
@pytest.mark.parametrize("make", [own_model, model_of_a_fit])
def test_a_trace_keeps_the_flaws_the_size_and_the_exponent_of_its_model(make):
    with make():
        trace = pm.sample(50, tune=50, chains=1, random_seed=1, progressbar=False)
    without_notes = Fit.from_posterior(trace.posterior, "duxbury-leath")
    assert any("may have its own mu" in caution.message for caution in without_notes.warnings)
    trace.posterior["ln_c"] = trace.posterior["ln_c"] + 1  # as a regression would
    fit = Fit.from_posterior(trace, "duxbury-leath")
    found = bayesfrac.predict(fit, part={"shape": "uniform", "area": "700 mm^2"}, **TARGET)
    k, ln_c = trace.posterior["k"].values, trace.posterior["ln_c"].values
    stress = np.sqrt(k / (ln_c + np.log(100) - LOG_TARGET))
    assert found.admissible_stress.sel(estimate="bound") == pytest.approx(
        -np.quantile(-stress, 0.95, method="inverted_cdf"), rel=1e-6
    )


def test_a_constant_may_be_one_number(draws):
    ageing = {"n": 20, "B": 0.3, "activation_energy": 80, "reference_temperature": 300}
    fit = Fit.from_posterior(draws.assign(m=10, sigma_0=0 * draws["m"] + 400, **ageing))
    found = bayesfrac.predict(fit, stress="100 MPa", temperature="320 K", **TARGET).lifetime
    speed = np.exp(80 / 8.314462618e-3 * (1 / 300 - 1 / 320))
    life = 0.3 / speed / 100**2 * ((4 * np.exp(LOG_TARGET / 10)) ** 18 - 1)
    assert found.sel(estimate="bound") == pytest.approx(life, rel=1e-5)


def test_a_body_in_place_of_a_part_is_refused_briefly(draws):
    with pytest.raises(InputError, match=r"^\[part\]: should be a valid table, not this Body$"):
        bayesfrac.predict(Fit.from_posterior(draws), part=bayesfrac.body(**BAR), **TARGET)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda draws: draws.drop_vars("m"), "weibull needs m. The draws hold sigma_0"),
        (lambda draws: draws.assign(n=draws["m"]), "needs B"),
        (lambda draws: draws.assign(m=-draws["m"]), "m: must be finite, and above 0"),
        (lambda draws: draws.assign(m=draws["m"].expand_dims(lot=2)), "one value for each chain"),
        (lambda draws: draws.assign(sigma_0=1e6 * draws["sigma_0"]), "implausible"),
        (lambda draws: draws.assign(batch_strength_spread=0.1), "flatter a new batch"),
        (lambda draws: draws.isel(chain=0), "dimensions chain and draw"),
        (lambda draws: {"m": 10}, "expected an xarray Dataset"),
    ],
)
def test_bad_draws_are_refused(draws, change, message):
    with pytest.raises(InputError, match=message):
        Fit.from_posterior(change(draws))
