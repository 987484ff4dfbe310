"""Simulated specimens, drawn by inverting closed forms that share no code with the package."""

import importlib.util
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from bayesfrac.inference.centring import anchors, first_guess, uncentred
from bayesfrac.inference.formulation import Formulation, formulate
from bayesfrac.inference.pointwise import log_likelihoods
from bayesfrac.laws import LAWS
from bayesfrac.laws.maths import NUMPY
from bayesfrac.study import read_study

ROOT = Path(__file__).parent.parent
BAR = {
    "shape": "four-point-bar",
    "width": "4 mm",
    "depth": "3 mm",
    "outer_span": "40 mm",
    "inner_span": "20 mm",
}
ALUMINA = {"m": 9, "sigma_0": "420 MPa", "n": 48, "B": "0.028 MPa^2 h"}


def weibull(rng, size, m=10.0, sigma_0=400.0, size_exponent=1.0):
    return sigma_0 * (rng.exponential(size=len(size)) / size**size_exponent) ** (1 / m)


def duxbury_leath(rng, size, k=4000.0, ln_c=10.0, mu=1.0):
    return (k / (ln_c + np.log(size / rng.exponential(size=len(size))))) ** (1 / mu)


def strengths(failures, runouts=(), volume=None):
    table = {
        "strength [MPa]": [*failures, *runouts],
        "status": ["failed"] * len(failures) + ["runout"] * len(runouts),
    }
    return pd.DataFrame(table if volume is None else {**table, "volume [mm^3]": volume})


def lifetimes(inert, stress, stopped_at, n=20.0, b=0.3, volume=None):
    life = b / stress**2 * ((inert / stress) ** (n - 2) - 1)
    table = {
        "stress [MPa]": stress,
        "time [h]": np.clip(life, 0, stopped_at),
        "status": np.select([life <= 0, life > stopped_at], ["loading", "runout"], "failed"),
    }
    return pd.DataFrame(table if volume is None else {**table, "volume [mm^3]": volume})


def study(*tables, **keys):
    """A study of uniform specimens, with fewer draws than the default to save time."""
    shape = {"shape": "uniform"} if any("volume [mm^3]" in table for table in tables) else {}
    return {"tests": [{"data": table, **shape} for table in tables], "draws": 500, **keys}


def codes(review):
    return {caution.code for caution in review.warnings}


def strict_json(text):
    def refuse(constant):
        raise AssertionError(f"{constant} is not JSON")

    return json.loads(text, parse_constant=refuse)


def script(path):
    spec = importlib.util.spec_from_file_location(path.stem, path)
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def assert_quantiles(draws, expected, rounding=0.0, weights=None):
    """The 5, 50 and 95 % quantiles agree within four of ArviZ's Monte Carlo errors."""
    import arviz as az

    draws = np.asarray(draws)
    levels = (0.05, 0.5, 0.95)
    found = (
        np.quantile(draws, levels)
        if weights is None
        else weighted_quantiles(draws, np.log(weights))
    )
    for level, quantile, value in zip(levels, found, expected, strict=True):
        error = float(np.squeeze(az.mcse(draws, method="quantile", prob=level)))
        assert abs(quantile - value) <= 4 * error + rounding, level


def weighted_quantiles(values, log_weights):
    values, weights = (each.ravel() for each in np.broadcast_arrays(values, log_weights))
    order = np.argsort(values)
    weights = np.exp(weights - weights.max())[order]
    return np.interp([0.05, 0.5, 0.95], np.cumsum(weights) / weights.sum(), values[order])


def assert_recovers(fit, truth, within):
    """Each true value is within 3.5 posterior deviations, and those are below `within` of it."""
    for name, value in truth.items():
        draws = fit.posterior[name].values
        assert fit.posterior[name].attrs["status"] == "measured"
        if name == "B":  # it spans decades, so `within` applies to exp(ln B / n)
            draws, value = draws ** (1 / truth["n"]), value ** (1 / truth["n"])
        assert abs(np.median(draws) - value) < 3.5 * draws.std(), name
        assert draws.std() < within * abs(value), name


def assert_jacobian(source, law="weibull"):
    """The sampler's coordinates carry the Jacobian that finite differences give."""
    checked = read_study(source, {})
    formulation = formulate(LAWS[law], checked.setting, checked.priors)
    fixed = {name: prior.lower for name, prior in formulation.priors.items() if prior.is_fixed}

    def moved(point):
        coordinates, log_jacobian = uncentred(
            NUMPY, formulation, point, fixed, anchors(formulation)
        )
        return np.array([coordinates[name] for name in formulation.free]), log_jacobian

    point = first_guess(formulation) + 0.3
    columns = [
        moved(point + step)[0] - moved(point - step)[0] for step in 1e-6 * np.eye(len(point))
    ]
    assert moved(point)[1] == pytest.approx(
        np.linalg.slogdet(np.array(columns) / 2e-6)[1], abs=1e-5
    )


def pointwise_under(law, values, setting):
    """The log-likelihood of each specimen, with any parameters and no check that they suit."""
    return log_likelihoods(Formulation(LAWS[law], setting, {}, 1.0), values)
