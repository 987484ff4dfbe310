"""The compiled route: its cache, its agreement with PyMC, and what happens where it cannot run."""

import json
import os
import subprocess
import sys
import time
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytensor.tensor as pt
import pytest
from scipy import stats
from support import BAR, ROOT, Gumbel, coordinates_of, lifetimes, strengths, study, weibull

import bayesfrac
from bayesfrac.core.likelihood import columns_of
from bayesfrac.inference.fast import cache
from bayesfrac.inference.fast.route import CompiledRoute
from bayesfrac.inference.pymc_library import evaluated

SIMULATED = weibull(np.random.default_rng(1), np.ones(20))
M_AT_MAXIMUM = stats.weibull_min.fit(SIMULATED, floc=0)[0]


@pytest.mark.slow
def test_the_compiled_density_is_that_of_the_model_handed_out():
    rng = np.random.default_rng(1)
    static = lifetimes(weibull(rng, np.ones(30)), np.repeat([170.0, 330], 15), 1e3)
    source = {"tests": [{"data": strengths(SIMULATED), **BAR}, {"data": static, **BAR}]}
    fit, coordinates = bayesfrac.fit(source, draws=500), coordinates_of(source)
    assert "ordinary-route" not in {caution.code for caution in fit.warnings}
    columns = columns_of(fit.material, fit.observations, for_priors=True)
    route, model = CompiledRoute(coordinates, columns, anew=False), fit.to_pymc()
    log_density = model.compile_logp(mode="FAST_COMPILE")
    points = coordinates.points({name: draws[:5] for name, draws in fit.draws().items()})
    offsets = []
    for point in points:
        values = {}
        for name, value in coordinates.variables(point).items():
            moved = model.rvs_to_transforms[model[name]].forward(pt.as_tensor(value))
            values[model.rvs_to_values[model[name]].name] = evaluated(moved)
        offsets.append(route.posterior(point)[0] - log_density(values))
    assert np.ptp(offsets) < 1e-8  # their units of length differ, by a constant Jacobian


def test_the_installed_libraries_take_the_compiled_route():
    fit = bayesfrac.fit(study(strengths(SIMULATED)))
    assert "ordinary-route" not in {caution.code for caution in fit.warnings}


@pytest.fixture
def doubled(tmp_path, monkeypatch):
    """Doubles a number by a cached function, as a new process would, and notes each compiling."""
    import numba

    monkeypatch.setenv(cache.CACHE_VARIABLE, str(tmp_path))

    def call(number, key="test"):
        def callees():
            call.compiled.append(number)
            return {"inner": numba.njit(lambda x: 2 * x)}

        monkeypatch.setattr("bayesfrac.inference.fast.cache._loaded", {})
        template = "def NAME(x):\n    return inner(x)\n"
        return cache.compiled(template, "int64(int64)", key, callees).ctypes(number)

    call.compiled = []
    return call


def test_the_cache_survives_damage_and_a_place_that_cannot_be_written(
    doubled, tmp_path, monkeypatch
):
    assert [doubled(1), doubled(2)] == [2, 4]
    for number, suffix in ((3, "nbc"), (5, "nbi")):
        next(tmp_path.rglob(f"*.{suffix}")).write_bytes(b"damaged")
        assert [doubled(number), doubled(number + 1)] == [2 * number, 2 * number + 2]
    monkeypatch.setenv(cache.CACHE_VARIABLE, str(next(tmp_path.rglob("*.py")) / "below a file"))
    assert doubled(7) == 14
    assert doubled.compiled == [1, 3, 5, 7]


def test_the_cache_drops_old_and_surplus_entries_and_nothing_else(doubled, tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "MOST_ENTRIES", 3)
    names = [f"entry_{digit * 24}" for digit in "abcd"]
    for name, days in zip([*names, "entry_notes"], (1, 2, 3, 90, 90), strict=True):
        (tmp_path / name).mkdir()
        os.utime(tmp_path / name, (time.time() - days * 86400,) * 2)
    doubled(1)
    left = {path.name for path in tmp_path.iterdir()}
    assert (len(left), left >= {*names[:2], "entry_notes"}) == (4, True)


@pytest.mark.slow
@pytest.mark.parametrize("only_near_the_data", [False, True])
def test_an_edited_law_never_meets_its_old_code(only_near_the_data):
    """The second edit is hidden from the cache's key, so that only the check can find it."""
    factor = 1.0

    class Edited(Gumbel):
        def log_hazard(self, xp, values, log_stress):
            is_edited = values["mode"] > (200 if only_near_the_data else 0)
            stress = xp.exp(log_stress) * xp.where(is_edited, factor, 1.0)
            return (stress - values["mode"]) / values["width"]

    expected = stats.gumbel_l.fit(SIMULATED)[0]
    for factor in (1.0, 2.0):
        fit = bayesfrac.fit(study(strengths(SIMULATED)), Edited())
        assert fit.posterior["mode"].ml == pytest.approx(factor * expected, rel=1e-5)
        assert fit.posterior["mode"].median() == pytest.approx(factor * expected, rel=0.02)


@pytest.mark.slow
def test_threads_that_compile_at_once_leave_the_warnings_as_they_were(tmp_path, monkeypatch):
    monkeypatch.setenv(cache.CACHE_VARIABLE, str(tmp_path))
    monkeypatch.setattr("bayesfrac.inference.fast.cache._loaded", {})
    source = study(strengths(SIMULATED[:8]))
    with warnings.catch_warnings(record=True) as issued:
        warnings.simplefilter("always", bayesfrac.Caution)
        with ThreadPoolExecutor() as pool:
            list(pool.map(lambda law: bayesfrac.fit(source, law), ["weibull", "duxbury-leath"]))
        bayesfrac.fit(source)
        left = [entry for entry in warnings.filters if "bayesfrac" in str(entry[3])]
    assert sum("few-failures" in str(warning.message) for warning in issued) == 3
    assert [entry[0] for entry in left if entry[2] is Warning] == []


def fitted_elsewhere(tmp_path, preamble="", **environment):
    strengths(SIMULATED).to_csv(tmp_path / "simulated.csv", index=False)
    program = f"{preamble}\nfrom bayesfrac.cli import main\nmain()"
    words = [sys.executable, "-c", program, "fit", tmp_path / "simulated.csv", "--json"]
    environment = {key: value for key, value in (os.environ | environment).items() if value}
    run = subprocess.run(words, capture_output=True, text=True, env=environment, cwd=ROOT)
    assert (run.returncode, "Traceback" in run.stderr) == (0, False), run.stderr
    results = json.loads(run.stdout)
    found = results["laws"]["weibull"]["parameters"]["m"]["ml"]
    assert found == pytest.approx(M_AT_MAXIMUM, rel=1e-4)
    return {warning["code"] for warning in results["warnings"]}


@pytest.mark.slow
@pytest.mark.parametrize(
    "change",
    [
        "import nutpie.compile_pymc as module; del module.CompiledPyMCModel",
        "import numba; numba.cfunc = None",
    ],
)
def test_a_changed_library_leaves_the_ordinary_route(tmp_path, change):
    assert "ordinary-route" in fitted_elsewhere(tmp_path, change)


@pytest.mark.slow
def test_single_precision_and_a_home_that_cannot_be_written_change_nothing(tmp_path):
    (tmp_path / "file").touch()
    nowhere = {"HOME": str(tmp_path / "file" / "home"), "XDG_CACHE_HOME": "", "BAYESFRAC_CACHE": ""}
    assert "ordinary-route" not in fitted_elsewhere(
        tmp_path, **nowhere, PYTENSOR_FLAGS="floatX=float32"
    )
