import dataclasses
import json
import shutil
import subprocess
import sys

import arviz as az
import h5py
import hot
import numpy as np
import pytest
import xarray as xr
from scipy import special
from support import ALUMINA, BAR, ROOT, strengths, weibull

import bayesfrac
from bayesfrac.io.saved_fits import FORMAT
from bayesfrac.verdict.reviewing import with_all_rivals

TUBE = {"inner_radius": "10 mm", "outer_radius": "12 mm", "length": "90 mm"}


@pytest.fixture(scope="module")
def fit():
    rng = np.random.default_rng(1)
    table = strengths(weibull(rng, np.ones(12)), [430.0]).assign(note="simulated")
    return bayesfrac.fit(
        {
            "title": "Prüfstäbe",
            "seed": 7,
            "draws": 500,
            "flaws": "surface",
            "reference_size": "3 mm^2",
            "tests": [
                {"data": table, **BAR},
                {"data": table, "shape": "uniform", "area": "9 mm^2"},
            ],
            "part": {
                "shape": "cylinder",
                **TUBE,
                "ends": "closed",
                "criterion": "batdorf",
                "count": 3,
            },
            "requirement": {"failure_probability": 1e-4, "load": "5 MPa", "credibility": 0.9},
        }
    )


def assert_same(first, second):
    if first is second:
        return
    if isinstance(first, xr.Dataset):
        xr.testing.assert_identical(first, second)
    elif dataclasses.is_dataclass(first):
        for field in (field for field in dataclasses.fields(first) if field.compare):
            assert_same(getattr(first, field.name), getattr(second, field.name))
    elif isinstance(first, dict):
        assert first.keys() == second.keys()
        assert_same(tuple(first.values()), tuple(second[key] for key in first))
    elif isinstance(first, tuple | list):
        for pair in zip(first, second, strict=True):
            assert_same(*pair)
    elif isinstance(first, bayesfrac.Caution):
        assert (type(first), vars(first)) == (type(second), vars(second))
    else:
        assert np.array_equal(first, second)


def test_nothing_is_lost_on_saving(fit, tmp_path):
    for each in (fit, bayesfrac.fit({"parameters": ALUMINA})):
        each.save(tmp_path / "fit.nc")
        assert_same(with_all_rivals(each), bayesfrac.load(tmp_path / "fit.nc"))


def test_arviz_opens_a_saved_fit(fit, tmp_path):
    fit.save(tmp_path / "fit.nc")
    opened = az.from_netcdf(tmp_path / "fit.nc")
    assert np.array_equal(opened.posterior["m"], fit.posterior["m"])
    assert opened.log_likelihood["specimens"].sizes["specimen"] == 26
    assert float(az.rhat(opened, var_names=["m"])["m"]) < 1.01


def test_damaged_foreign_and_newer_files_are_refused(fit, tmp_path):
    path = tmp_path / "fit.nc"
    fit.save(path)
    whole = path.read_bytes()
    draw = fit.posterior["m"].values[1, 7].tobytes()
    assert draw in whole
    for damaged in (whole[: len(whole) // 2], b"", whole.replace(draw, np.float64(99).tobytes())):
        (tmp_path / "damaged.nc").write_bytes(damaged)
        with pytest.raises(
            bayesfrac.InputError, match=r"damaged\.nc: not a saved fit, or a damaged"
        ):
            bayesfrac.load(tmp_path / "damaged.nc")

    fit.posterior.to_netcdf(tmp_path / "other.nc", engine="h5netcdf")
    with pytest.raises(bayesfrac.InputError, match="not a fit saved by bayesfrac"):
        bayesfrac.load(tmp_path / "other.nc")
    with h5py.File(path, "r+") as file:
        file.attrs["bayesfrac_format"] = 99
    with pytest.raises(bayesfrac.InputError, match=r"format 99.*upgrade"):
        bayesfrac.load(path)


@pytest.mark.parametrize("name", ["format_1_joint", "format_1_lifetimes"])
@pytest.mark.slow
def test_files_of_released_formats_open_and_predict(name):
    """These files of simulated specimens are never written again. Expected: Fett's equation 18."""
    path = ROOT / "tests" / "saved" / f"{name}.nc"
    with h5py.File(path) as file:
        draws = {key: values[:] for key, values in file["posterior"].items()}
    m, n = draws["m"], draws["n"]
    log_constant = draws.get("ln_life_constant")
    if log_constant is None:
        log_constant = np.log(draws["B"]) + (n - 2) * np.log(draws["sigma_0"])
    log_hazard = np.log(-np.log1p(-1e-3) / (2 * 1000))
    stress = np.exp((log_constant + (n - 2) / m * log_hazard - np.log(8.76e6)) / n)

    fit = bayesfrac.load(path)
    found = bayesfrac.predict(fit).admissible_stress.sel(estimate="bound")
    assert found == pytest.approx(-np.quantile(-stress, 0.95, method="inverted_cdf"), rel=1e-6)
    assert "simulated" in str(fit)
    assert "m" in fit.to_pymc().named_vars
    assert np.isfinite(bayesfrac.compare([fit]).elpd).all()


def test_wrong_things_in_place_of_a_fit_or_its_path_are_refused(fit, tmp_path):
    with pytest.raises(bayesfrac.InputError, match=r"must end in \.nc"):
        fit.save(tmp_path / "bars.csv")
    with pytest.raises(bayesfrac.InputError, match="take one from its fits"):
        bayesfrac.predict(bayesfrac.review({"parameters": ALUMINA}), failure_probability=0.1)


def test_saved_fits_are_compared_by_path(fit, tmp_path):
    fit.save(tmp_path / "fit.nc")
    assert bayesfrac.compare([tmp_path / "fit.nc"]).equals(bayesfrac.compare({"weibull": fit}))
    assert "unused-column" in {each.code for each in bayesfrac.load(tmp_path / "fit.nc").warnings}


def test_a_requirement_that_drops_the_life_says_so():
    fit = bayesfrac.load(ROOT / "tests/saved/format_1_joint.nc")
    with pytest.warns(bayesfrac.Caution, match="moment of loading only"):
        bayesfrac.predict(fit, life="none")


def test_a_released_file_with_a_mesh_predicts_without_it():
    """Its part is 1000 mm³ in equibiaxial tension, under normal stress averaging."""
    fit = bayesfrac.load(ROOT / "tests/saved/format_1_mesh.nc")
    m, sigma_0 = fit.posterior["m"].values, fit.posterior["sigma_0"].values
    ratio = (2 * m + 1) * special.beta(0.5, m + 1) / 2
    expected = -np.expm1(-1000 * ratio * (100 / sigma_0) ** m).mean()
    with pytest.warns(bayesfrac.Caution, match="element-stresses"):
        found = bayesfrac.predict(fit).failure_probability.sel(estimate="predictive")
    assert found == pytest.approx(expected, rel=1e-4)


def test_a_process_killed_while_saving_leaves_the_earlier_file_whole(fit, tmp_path):
    fit.save(tmp_path / "fit.nc")
    before = (tmp_path / "fit.nc").read_bytes()
    program = """
import os, sys, bayesfrac, bayesfrac.io.saved_fits as storage
def die(fit, path):
    path.write_bytes(b"half")
    os._exit(9)
storage.write_fit = die
bayesfrac.load(sys.argv[1]).save(sys.argv[1])
"""
    assert subprocess.run([sys.executable, "-c", program, tmp_path / "fit.nc"]).returncode == 9
    assert (tmp_path / "fit.nc").read_bytes() == before


def test_released_files_with_batches_and_origins_predict():
    """Their part is 1000 mm³ and 600 mm², at 100 MPa."""
    pooled, competing = (
        bayesfrac.load(ROOT / f"tests/saved/format_1_{n}.nc") for n in ("batches", "origins")
    )
    new, both = pooled.batches.sel(batch="new"), competing.posterior
    of_volume = 1000 * (100 / both.volume_sigma_0) ** both.volume_m
    for fit, hazard in [
        (pooled, 1000 * (100 / new.sigma_0) ** new.m),
        (competing, of_volume + 600 * (100 / both.surface_sigma_0) ** both.surface_m),
    ]:
        found = bayesfrac.predict(fit).failure_probability.sel(estimate="predictive")
        assert found == pytest.approx(-np.expm1(-hazard.values).mean())
    assert pooled.observations.count.sum() == 12 + 15


@pytest.mark.parametrize(("name", "power"), [("format_1_sizes", 0), ("format_2_sizes", -1)])
def test_a_saved_size_effect_keeps_the_prior_that_it_was_fitted_with(name, power):
    """Flat in p under format 1, and flat in p/m since."""
    fit = bayesfrac.load(ROOT / "tests" / "saved" / f"{name}.nc")
    model = fit.to_pymc()
    variable, m = model["size_exponent"], model.rvs_to_values[model["m"]]
    prior, p = model.logp([variable]), model.rvs_to_values[variable]
    low, high = (
        prior.eval({p: 0.0, m: np.log(each)}, mode="FAST_COMPILE", on_unused_input="ignore")
        for each in (5.0, 50.0)
    )
    assert high - low == pytest.approx(power * np.log(10), abs=1e-3)
    assert bayesfrac.predict(fit, failure_probability=1e-3).admissible_stress.min() > 0


def _changed_digit(file):
    record = file.attrs["bayesfrac"]
    assert '"count": 3' in record
    file.attrs["bayesfrac"] = record.replace('"count": 3', '"count": 1')


def _changed_number(file):
    file["constant_data/size"][-1] *= 0.5


def _changed_unit(file):
    file["posterior/sigma_0"].attrs["units"] = "GPa"


def _changed_status(file):
    file["observed_data/status"][0] = "runout"


def _older_format(file):
    file.attrs["bayesfrac_format"] = 2


def _no_digest(file):
    del file.attrs["bayesfrac_sha256"]


def _lost_group(file):
    del file["sample_stats"]


@pytest.mark.parametrize(
    "change",
    [
        _changed_digit,
        _changed_number,
        _changed_unit,
        _changed_status,
        _older_format,
        _no_digest,
        _lost_group,
    ],
)
def test_any_change_to_a_saved_fit_is_found(fit, tmp_path, change):
    fit.save(tmp_path / "fit.nc")
    with h5py.File(tmp_path / "fit.nc", "r+") as file:
        change(file)
    with pytest.raises(bayesfrac.InputError, match="changed since it was saved"):
        bayesfrac.load(tmp_path / "fit.nc")


@pytest.mark.parametrize("kind", ["external link", "soft link", "external storage", "virtual"])
def test_a_file_that_reaches_beyond_itself_is_refused(tmp_path, kind):
    path, other = (shutil.copy(ROOT / "tests/saved/format_2_sizes.nc", tmp_path / n) for n in "ab")
    with h5py.File(path, "r+") as file:
        group, values = file["posterior"], file["posterior/m"][:]
        del group["m"]
        if kind == "external link":
            group["m"] = h5py.ExternalLink(other, "posterior/m")
        elif kind == "soft link":
            group["m"] = h5py.SoftLink("/posterior/size_exponent")
        elif kind == "external storage":
            group.create_dataset("m", data=values, external=[(tmp_path / "c", 0, values.nbytes)])
        else:
            layout = h5py.VirtualLayout(values.shape, values.dtype)
            layout[:] = h5py.VirtualSource(other, "posterior/m", values.shape)
            group.create_virtual_dataset("m", layout)
    with pytest.raises(bayesfrac.InputError, match="'m' is a link, or is stored in another file"):
        bayesfrac.load(path)


@pytest.mark.parametrize(
    "path", sorted((ROOT / "tests" / "saved").glob("*.nc")), ids=lambda p: p.stem
)
def test_every_released_file_is_saved_again_whole(path, tmp_path):
    fit = bayesfrac.load(path)
    with h5py.File(path) as file:
        for name, draws in fit.posterior.items():
            assert np.array_equal(draws, file["posterior"][name])
    fit.save(tmp_path / "fit.nc")
    assert_same(fit, bayesfrac.load(tmp_path / "fit.nc"))


def keys_of(record, path=""):
    """Every key of a record, with the keys that lead to it."""
    if isinstance(record, list):
        return {key for item in record for key in keys_of(item, path)}
    items = record.items() if isinstance(record, dict) else ()
    return {path}.union(*(keys_of(value, f"{path}/{key}") for key, value in items))


@pytest.mark.parametrize(
    "path", sorted((ROOT / "tests" / "saved").glob(f"format_{FORMAT}_*.nc")), ids=lambda p: p.stem
)
def test_the_present_format_keeps_its_keys(path, tmp_path):
    bayesfrac.load(path).save(tmp_path / "fit.nc")
    with h5py.File(path) as first, h5py.File(tmp_path / "fit.nc") as again:
        records = [json.loads(file.attrs["bayesfrac"]) for file in (first, again)]
        assert {name: set(first[name]) for name in first} == {n: set(again[n]) for n in again}
    assert keys_of(records[0]) == keys_of(records[1])


@pytest.mark.parametrize("number", [5, 6])
def test_a_saved_warning_keeps_its_law_its_subject_and_its_power_to_object(number):
    """Format 5 holds them only in its sentences. Half of these strengths are from water."""
    fit = bayesfrac.load(ROOT / f"tests/saved/format_{number}_warnings.nc")
    by_code = {caution.code: caution for caution in fit.warnings}
    assert by_code["assumed-parameter"].law == "weibull"
    objecting = [code for code, own in by_code.items() if isinstance(own, bayesfrac.Objection)]
    assert objecting == ["mixed-conditions"]
    assert fit.standard[0].m is None
    assert "environment" in fit.standard[0].note
    assert (fit.study.part.body.name, fit.observations.sources[0].name) == ("data", "data")


def test_a_released_file_keeps_its_rivals_and_what_its_study_accepted():
    fit = bayesfrac.load(ROOT / "tests/saved/format_4_rivals.nc")
    assert (fit.law, fit.governed, fit.study.part.lots) == ("duxbury-leath", False, 2)
    assert fit.rivals.keys() == {("other-law", "weibull"), ("flaws-unstated", "weibull")}
    found = bayesfrac.predict(fit, stress=["10 MPa", "70 MPa"])
    assert found.objections.values.tolist() == ["", "other-law"]
    assert fit.study.accepted == {"mesh-error": "A made-up reason."}


def test_released_files_keep_their_fields_residual_stress_and_inspections():
    fields, residual, inspections = (
        bayesfrac.load(ROOT / f"tests/saved/format_5_{name}.nc")
        for name in ("fields", "residual", "inspections")
    )
    m, sigma_0 = (fields.posterior[name].values for name in ("m", "sigma_0"))
    hazards = (200 / sigma_0) ** m + (50 / sigma_0) ** m  # its two places, under 10 MPa
    found = bayesfrac.predict(fields, load="10 MPa").failure_probability
    assert found.sel(estimate="median") == pytest.approx(-np.expm1(-np.median(hazards)), rel=0.01)
    found = bayesfrac.predict(residual, stress="150 MPa").failure_probability
    hazard = 2 * (200 / np.median(residual.posterior["sigma_0"])) ** 10
    assert found[0] == pytest.approx(-np.expm1(-hazard), rel=1e-3)
    tests = inspections.observations
    assert set(zip(tests.lower, tests.upper, strict=True)) >= {(10, 30), (30, 100), (300, np.inf)}


def test_a_file_of_format_7_keeps_what_its_coverage_needs():
    shape, mesh = (bayesfrac.load(ROOT / f"tests/saved/format_7_{n}.nc") for n in ("shape", "mesh"))
    assert set(shape.study.part.body.alternatives) == {"normal-stress", "batdorf", "wetted"}
    assert (shape.study.compressive_strength, shape.study.service.humidity) == (2000, 45)
    assert shape.observations.logged["humidity"].tolist() == [38 + 5 * k % 14 for k in range(12)]
    found = bayesfrac.predict(shape, load="50 MPa", temperature="900 degC")
    assert found.objections.split() == ["hot-strength", "crack-face-pressure"]
    assert mesh.study.part.body.fields.mesh.fluid == (1.0, 0.0)
    assert bayesfrac.predict(mesh).objections == "singular-corner"


def test_a_file_of_format_8_keeps_its_forms_its_cycles_and_its_steps():
    fit = bayesfrac.load(ROOT / "tests/saved/format_8_cycles.nc")
    assert (fit.growth, fit.study.growth) == ("exponential", ("fatigue-limit", "exponential"))
    assert (
        fit.rivals["fatigue-limit-growth", "weibull"].fit.priors["fatigue_limit"] == "fixed at 0.3"
    )
    assert fit.observations.last_stress.tolist() == [175, 200]
    assert (fit.study.service.cycles, fit.study.service.frequency) == (1e7, 3600)
    found = bayesfrac.predict(fit, cycles="none", life="1000 yr")["admissible_stress"]
    assert found.values == pytest.approx([35.853] * 3, rel=1e-4)


def test_a_file_of_format_9_keeps_its_retention_its_temperatures_and_its_steps():
    fit = bayesfrac.load(ROOT / "tests/saved/format_9_transient.nc")
    assert fit.material.populations[0].retention.temperatures == (293.15, 1073.15, 1673.15)
    assert fit.observations.temperature.tolist() == [293.15, 1673.15]
    stress, celsius = [[20, 8], [110, -32], [50, 78]], [[20, 20], [500, 900], [900, 1400]]
    expected = hot.hazard(hot.needed([0, 0.5, 1.5], stress, celsius, 10))
    found = bayesfrac.predict(fit, repeat=10)["failure_probability"].values
    assert found == pytest.approx([-np.expm1(-expected)] * 3, rel=5e-3)
