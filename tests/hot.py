"""Hot flaws under a changing stress, summed in fine steps. It shares no code with the package."""

import numpy as np
from meshes import UNITS, table, tensor

RETAINED = {20: 1, 800: 0.9, 1400: 0.55}  # by °C
HOT = {"m": 10, "sigma_0": "600 MPa"}
HOT["strength_retention"] = {f"{celsius} degC": share for celsius, share in RETAINED.items()}
GROWTH = {"n": 20, "B": "5 MPa^2 h", "activation_energy": "100 kJ/mol"}
GROWING = {"parameters": HOT | GROWTH, "reference_temperature": "800 degC"}
OWN_HEAT = {"temperature_array": "T", "temperature_unit": "degC"}


def retained(celsius, shares=RETAINED):
    return np.interp(celsius, list(shares), list(shares.values()))


def speed(celsius, energy=100):
    return np.exp(energy / 8.314462618e-3 * (1 / 1073.15 - 1 / (np.asarray(celsius) + 273.15)))


def finely(values, pieces=400):
    """Values by step and flaw, with so many steps in place of each."""
    values = np.asarray(values, dtype=float).reshape(len(values), -1)
    places = np.linspace(0, len(values) - 1, pieces * (len(values) - 1) + 1)
    return np.array([np.interp(places, np.arange(len(own)), own) for own in values.T]).T


def needed(hours, stress, celsius, passes=0, shares=RETAINED, energy=100, pieces=400):
    """The inert strength that each flaw needs. Without any passes, no crack grows."""
    time, celsius = finely(hours, pieces), finely(celsius, pieces)
    felt = finely(stress, pieces).clip(0) / retained(celsius, shares)
    if not passes:
        return felt.max(axis=0)
    rate = speed(celsius, energy) * felt**20 / 5
    grown = np.cumsum((rate[1:] + rate[:-1]) / 2 * np.diff(time, axis=0), axis=0)
    grown = np.vstack([0 * grown[0], grown])
    return (felt**18 + (passes - 1) * grown[-1] + grown).max(axis=0) ** (1 / 18)


def hazard(strength, volume=100.0):
    return float(np.sum(volume * (np.asarray(strength) / 600) ** 10))


def hot_rows(stress, celsius, **keys):
    """A part of uniaxial points, of 100 mm³ each."""
    data = table(tensor(xx=stress), 100.0) | {"T": np.array(celsius, dtype=float)}
    return {"shape": "mesh", "data": data, **UNITS, **OWN_HEAT, **keys}


def in_steps(seconds, stress, celsius=None):
    """The table of such points, from values by step and point."""
    stress = np.asarray(stress, dtype=float)
    data = table(tensor(xx=stress.ravel()), 100.0)
    data["time [s]"] = np.repeat(seconds, stress.shape[1])
    data["element"] = np.tile(np.arange(stress.shape[1]), len(seconds))
    return data if celsius is None else data | {"T": np.ravel(celsius).astype(float)}


def hazard_of(review):
    return -np.log1p(-review.estimates["weibull"]["failure_probability"].median.value)


def objections(review):
    return {objection.code for objection in review.objections}
