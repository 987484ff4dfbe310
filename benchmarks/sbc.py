"""Simulation-based calibration: draw the truth from the priors, simulate specimens, and fit.

If model and sampler are right, the share of the draws below the truth is uniform. The default
priors are too wide to simulate from, so these are stated ones; calibration.py covers the defaults.
"""

from functools import partial

import numpy as np
from bounds import fit_or_none
from scipy import stats
from simulated import bundle_strengths, lifetimes, series, strengths, three_sizes
from store import Row

WEIBULL = {"m": (5, 20), "sigma_0": (350, 450)}
UNITS = {"sigma_0": "MPa", "k": "MPa", "B": "MPa^2 h", "oxidation_prefactor": "mm^2/h"}
FIBRES, KELVIN, THETA, TOUGHNESS = 60, 1200.0, 9000.0, 25.0


def of_law(law):
    return lambda rng, truth: {
        "tests": [strengths(rng, law, truth, three_sizes(21))],
        "laws": [law],
    }


def crack_growth(rng, truth):
    static = lifetimes(rng, "weibull", truth, np.repeat([200.0, 240, 280], 7))
    return {"tests": [strengths(rng, "weibull", truth, np.ones(15)), static]}


def bundles(rng, truth):
    """Single fibres, and bundles whose strength is the best load that their survivors carry."""
    single = truth["sigma_0"] * rng.weibull(truth["m"], FIBRES)
    strength = bundle_strengths(rng, truth, 10, FIBRES)
    rate = truth["oxidation_prefactor"] * np.exp(-THETA / KELVIN)
    lives = (TOUGHNESS / truth["sigma_0"]) ** 4 / rate * (strength / 80) ** 4
    held = {"stress [MPa]": np.full(10, 80), "time [h]": lives, "status": ["failed"] * 10}
    bundle = {"shape": "bundle", "fibres": FIBRES, "temperature": f"{KELVIN} K"}
    fixed = {"toughness": f"{TOUGHNESS} MPa mm^0.5", "activation_temperature": f"{THETA} K"}
    return {
        "flaws": "length",
        "tests": [
            {"data": {"strength [MPa]": single[:15]}, "shape": "fibre", "length": "1 mm"},
            {"data": held, "length": "1 mm", **bundle},
        ],
        "parameters": fixed | {"geometry_factor": 1},
    }


def batches(rng, truth):
    label = np.repeat(np.arange(5), 8)
    m = truth["m"] * np.exp(rng.normal(0, truth["batch_modulus_spread"], 5))
    scale = truth["sigma_0"] * np.exp(rng.normal(0, truth["batch_strength_spread"], 5))
    columns = {"strength [MPa]": scale[label] * rng.weibull(m[label]), "batch": label}
    return {"tests": [series(columns | {"volume [mm^3]": np.ones(40)})]}


MODELS = {
    "weibull": (WEIBULL, of_law("weibull")),
    "duxbury-leath": ({"k": (4000, 6000), "ln_c": (12, 16)}, of_law("duxbury-leath")),
    "size-effect": (WEIBULL | {"size_exponent": (0.6, 1.6)}, of_law("size-effect")),
    "crack-growth": (WEIBULL | {"n": (20, 50), "B": (0.01, 1)}, crack_growth),
    "bundles": (WEIBULL | {"oxidation_prefactor": (1e-3, 1e-1)}, bundles),
    "batches": (
        WEIBULL | {"batch_strength_spread": (0.02, 0.15), "batch_modulus_spread": (0.05, 0.3)},
        batches,
    ),
}


def from_prior(rng, name, ends):
    """A stated range holds the central 90 %: of ln c itself, of ln(n - 2), or else of the ln."""
    floor = 2 * (name == "n")
    lower, upper = ends if name == "ln_c" else np.log(np.subtract(ends, floor))
    value = rng.normal((lower + upper) / 2, (upper - lower) / 2 / stats.norm.ppf(0.95))
    return value if name == "ln_c" else floor + np.exp(value)


def ranks(model, index):
    """Return the share of the draws below each true parameter, or None without a fit."""
    ranges, simulate = MODELS[model]
    rng = np.random.default_rng([list(MODELS).index(model), index])
    truth = {name: from_prior(rng, name, ends) for name, ends in ranges.items()}
    study = simulate(rng, truth)
    priors = {
        name: {"between": [f"{end} {UNITS.get(name, '')}" for end in ends]}
        for name, ends in ranges.items()
    }
    study["parameters"] = study.get("parameters", {}) | priors
    if (fit := fit_or_none(study, index)) is None:
        return None
    return [float((fit.posterior[name] < value).mean()) for name, value in truth.items()]


def uniformity(found):
    """For each parameter, three times the least p-value of tests for bias, width and shape."""
    scores, count = stats.norm.ppf(np.clip(found, 1 / 4000, 1 - 1 / 4000)), len(found)
    below = [stats.norm.cdf(scores.sum(0) / count**0.5), stats.chi2.cdf((scores**2).sum(0), count)]
    p_values = [
        *(2 * np.minimum(each, 1 - each) for each in below),
        stats.kstest(found, "uniform").pvalue,
    ]
    return np.minimum(1, 3 * np.min(p_values, axis=0))


def count_ranks(model, results):
    found = np.array([each for each in results if each is not None])
    return {
        "p_values": dict(zip(MODELS[model][0], uniformity(found), strict=True)),
        "ranks": found.size,
        "within_90_per_cent": (np.abs(found - 0.5) < 0.45).sum(),
        "no_result": len(results) - len(found),
    }


ROWS = [Row(f"sbc/{name}", partial(ranks, name), partial(count_ranks, name)) for name in MODELS]
