"""Simulated specimens, drawn by inverting closed forms that share no code with the package."""

import importlib.util
import json
import re
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayesfrac
from bayesfrac.core.formulation import formulate, supplied_population
from bayesfrac.core.likelihood import columns_of
from bayesfrac.core.material import Material
from bayesfrac.core.pointwise import log_likelihoods
from bayesfrac.inference.coordinates import Coordinates
from bayesfrac.io.study import read_study
from bayesfrac.laws import LAWS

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


def coordinates_of(source, law="weibull"):
    checked = read_study(source, {})
    material = formulate(LAWS[law], checked)
    return Coordinates(material, checked.observations)


def assert_stated_prior(source, law="weibull"):
    """In the sampler's coordinates, the model's prior is SciPy's times a numerical Jacobian."""
    from bayesfrac.inference.model import density_graph
    from bayesfrac.inference.pymc_library import pytensor

    coordinates = coordinates_of(source, law)
    columns = columns_of(coordinates.material, coordinates.tests, for_priors=True)
    inputs, (total, _) = density_graph(coordinates, columns)
    mode = pytensor.compile.Mode("py", None)
    prior = pytensor.function(
        inputs, pytensor.grad(total, inputs[1]), mode, on_unused_input="ignore"
    )

    def free(point):
        values = coordinates.working_values(point)
        return np.array([values[name] for name in coordinates.places])

    point = coordinates.first_guess() + 0.3
    values, steps = coordinates.working_values(point), 1e-6 * np.eye(len(point))
    jacobian = np.array([free(point + step) - free(point - step) for step in steps]) / 2e-6
    expected = np.linalg.slogdet(jacobian / free(point))[1] + np.log(np.abs(free(point))).sum()
    for name in coordinates.places:
        stated = coordinates.material.priors[name]
        factor = values.get(stated.per, 1.0)
        if stated.per and stated.per not in values:
            stress = np.exp(coordinates.constants[""]["log_strength"])
            factor = values["mu"] * values["k"] / stress ** values["mu"]
        expected += scipy_prior(stated, factor).logpdf(values[name])
    assert prior(point, 1.0, *coordinates.inputs(columns).values()) == pytest.approx(
        expected, abs=1e-4
    )
    assert coordinates.points(coordinates.reported(point)) == pytest.approx(point)


def scipy_prior(prior, factor):
    z, lower, upper = stats.norm.ppf(0.95), prior.lower - prior.floor, prior.upper - prior.floor
    if prior.family == "half-normal":
        return stats.halfnorm(prior.floor, factor * upper / stats.norm.ppf(0.975))
    if prior.family == "normal":
        return stats.norm((lower + upper) / 2, factor * (upper - lower) / (2 * z))
    return stats.lognorm(np.log(upper / lower) / (2 * z), prior.floor, np.sqrt(lower * upper))


def material_of(law, values, form=""):
    """With any parameters, and no check that they suit the specimens."""
    return Material((supplied_population(LAWS[law], values, form=form),))


def pointwise_under(law, values, setting):
    return log_likelihoods(material_of(law, values, setting.form), setting.observations, values)


def stored_log_likelihood(fit):
    return fit.to_arviz(predictive=False).log_likelihood["specimens"].values


class Gumbel(bayesfrac.Law):
    """A user's own law, with nothing but its hazard."""

    parameters = (
        bayesfrac.Parameter("mode", "likeliest strength", "MPa", (100, 2000)),
        bayesfrac.Parameter("width", "scatter of strength", "MPa", (2, 500)),
    )

    def log_hazard(self, xp, values, log_stress):
        return (xp.exp(log_stress) - values["mode"]) / values["width"]


def offered(message):
    """Each run of options that a message offers after "set" or "with", as a study would hold it."""
    option = r'[a-z_]+ = (?:\{.*?\}|\[.*?\]|"[^"]*"|\w+)'
    runs = re.findall(rf"\b(?:[Ss]et|with|as in) ({option}(?: and {option})*)", message)
    return [tomllib.loads("\n".join(re.findall(option, run))) for run in runs]


def follow(refusal, choice=0):
    return offered(str(refusal.value))[choice]
