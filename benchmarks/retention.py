"""Simulate strengths at three temperatures, fit the retention, and count the safe bounds.

The part has 100 times the specimens' volume, and must hold at F = 1e-3. Between the tested
temperatures the truth runs straight, as the fit takes it to, or bends either way.
"""

from functools import partial

import numpy as np
from internals import bound_at
from simulated import inert_stress, series
from store import Row

import bayesfrac

WEIBULL, TARGET, VOLUME = {"m": 10, "sigma_0": 600}, 1e-3, 100
TESTED, EACH = (20, 800, 1400), 15  # °C, and specimens
ASKED = (20, 410, 800, 1100, 1400)
TRUTHS = {
    "straight": lambda celsius: np.interp(celsius, TESTED, [1, 0.9, 0.55]),
    "softening": lambda celsius: 1 - 0.45 * ((celsius - 20) / 1380) ** 3,
    "decaying": lambda celsius: 0.55 ** ((celsius - 20) / 1380),
}


def one_sample(truth, index):
    rng = np.random.default_rng([25, list(TRUTHS).index(truth), index])
    celsius, retained = np.repeat(TESTED, EACH), TRUTHS[truth]
    strength = retained(celsius) * inert_stress(
        "weibull", WEIBULL, rng.exponential(size=len(celsius)), 1
    )
    columns = {"strength [MPa]": strength, "temperature [degC]": celsius}
    study = {"tests": [series(columns | {"volume [mm^3]": np.ones(len(celsius))})]}
    study |= {"draws": 500, "seed": index, "part": {"shape": "uniform", "volume": f"{VOLUME} mm^3"}}
    try:
        fit = bayesfrac.fit(study | {"requirement": {"failure_probability": TARGET}}, "weibull")
    except bayesfrac.FitError:
        return None
    cold = inert_stress("weibull", WEIBULL, -np.log1p(-TARGET), VOLUME)
    return [bound_at(fit, own + 273.15) / (cold * retained(own)) for own in ASKED]


def count_safe(results):
    ratios = np.array([own for own in results if own])
    return {"bounds": len(ratios), "safe": (ratios <= 1).sum(axis=0)}


ROWS = [Row(f"retention/{truth}", partial(one_sample, truth), count_safe) for truth in TRUTHS]
