"""The 95 % design bound of a fit, by closed forms over its draws.

`bayesfrac.predict` would also judge, and so tie each row to the code of the verdict.
tests/test_calibration.py holds the two to each other, for each closed form.
"""

import numpy as np

import bayesfrac

GAS_CONSTANT = 8.314462618e-3  # kJ/(mol K)


def fit_or_none(study, index):
    """Fit sample number `index` with 4 × 500 draws. Return None if the package gives no result."""
    study = {"flaws": "volume"} | study | {"tests": [*map(_with_one_volume, study["tests"])]}
    try:
        fit = bayesfrac.fit(study, draws=500, seed=index)
    except (bayesfrac.FitError, bayesfrac.InputError):
        return None
    if index == 0:
        fit.to_pymc()  # shows the model's code to the tracer, which a compiled density would hide
    return fit


def _with_one_volume(tests):
    """State once a volume that all specimens share. Reading its column costs a tenth of a fit."""
    columns = dict(tests.get("data", {}))
    volumes = set(columns.pop("volume [mm^3]", ()))
    if len(volumes) != 1:
        return tests
    return tests | {"data": columns, "volume": f"{volumes.pop()} mm^3"}


def bound_of_draws(stresses):
    """Return the stress that 95 % of these reach."""
    return -np.quantile(-stresses, 0.95, method="inverted_cdf")


def populations_of(fit, origins=(), kelvin=None):
    """Return the draws of each population of flaws, for a new batch at this temperature."""
    draws = {name: each.values.ravel() for name, each in fit.posterior.items()}
    if fit.batches is not None:
        draws |= {name: each.values.ravel() for name, each in fit.batches.sel(batch="new").items()}
    if kelvin:
        coolness = 1 / kelvin - 1 / draws["reference_temperature"]
        draws["B"] = draws["B"] * np.exp(draws["activation_energy"] / GAS_CONSTANT * coolness)
    if fit.law == "two-weibull":
        return [{"m": draws[f"m_{i}"], "sigma_0": draws[f"sigma_{i}"]} for i in (1, 2)]
    return [
        {name.removeprefix(f"{origin}_"): each for name, each in draws.items()}
        for origin in origins or [""]
    ]


def admissible_stresses(populations, probability, size, life=None):
    """Find by bisection, for each draw, the stress at which the hazards add up to the target."""
    log_target = np.log(-np.log1p(-probability) / size)
    log_stress, step = 0.0, 32.0
    while step > 1e-9:
        total = np.logaddexp.reduce([_log_hazard(own, log_stress, life) for own in populations])
        log_stress, step = log_stress + np.where(total < log_target, step, -step), step / 2
    return np.exp(log_stress)


def _log_hazard(values, log_stress, life):
    """Return ln H of 1 mm³. The names of the parameters tell the law."""
    if "ln_life_constant" in values:
        log_life = values["ln_life_constant"] - values["n"] * log_stress
        return values["m"] / (values["n"] - 2) * (np.log(life) - log_life)
    if life:
        damage = 2 * log_stress + np.log(life / values["B"])
        log_stress = log_stress + np.logaddexp(0, damage) / (values["n"] - 2)
    if "ln_c" in values:
        return values["ln_c"] - values["k"] * np.exp(-values["mu"] * log_stress)
    if "sigma_u" in values:
        log_stress = np.log(np.maximum(np.exp(log_stress) - values["sigma_u"], 1e-300))
    return values["m"] * (log_stress - np.log(values["sigma_0"]))


def count_safe(results):
    """Count the safe bounds for each target, from each sample's bounds over the truth."""
    ratios = np.array([each for each in results if each is not None])
    return {"safe": (ratios <= 1).sum(axis=0), "no_result": len(results) - len(ratios)}
