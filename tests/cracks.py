"""One crack, followed forwards in time by SciPy. It shares no code with the package."""

from itertools import pairwise

import numpy as np
from scipy.integrate import solve_ivp

import bayesfrac

WEIBULL = {"m": 10, "sigma_0": "400 MPa"}
POWER = {"n": 20, "B": "0.3 MPa^2 h"}
STATED = {
    "power": WEIBULL | POWER,
    "fatigue-limit": WEIBULL | POWER | {"fatigue_limit": 0.3},
    "exponential": WEIBULL | {"beta": 40, "D": "0.006 MPa^2 h"},
}
DAY = {"time [h]": [0, 10, 10, 24], "factor": [0.5, 1.25, 0.5, 0.5]}


def power(k):
    return k**20 / 2.7


def limited(k):
    return power(k) if k > 0.3 else 0.0


def exponential(k):
    return (np.exp(40 * (k - 1)) if k > 0.1 else np.exp(-36) * (10 * k) ** 4) / 0.006


RATES = {"power": power, "fatigue-limit": limited, "exponential": exponential}


def strength_left(rate, strength, times, stresses, speeds=None):
    """Return what is left after straight lines between these rows, or 0 if the flaw breaks."""
    length = 1.0  # over that at the start
    for row, (start, end) in enumerate(pairwise(times)):

        def intensity(time, length, row=row):
            stress = np.interp(time, times[row : row + 2], stresses[row : row + 2])
            return stress / strength * np.sqrt(abs(length[0]))

        def growth(time, length):
            speed = 1.0 if speeds is None else speeds(time)
            return [speed * strength**2 * rate(np.clip(intensity(time, length), 0, 1.1))]

        def breaks(time, length):
            return intensity(time, length) - 1

        breaks.terminal = True
        if stresses[row] / strength * np.sqrt(length) >= 1:
            return 0.0
        if end > start:
            tight = {"rtol": 1e-8, "atol": 1e-12, "max_step": (end - start) / 10}
            found = solve_ivp(growth, (start, end), [length], events=breaks, **tight)
            if found.status:
                return 0.0
            length = found.y[0, -1]
    return strength / np.sqrt(length)


def stated(form, **parameters):
    """A fit of fixed parameters, those of the reference values."""
    return bayesfrac.fit({"growth": [form], "parameters": STATED[form] | parameters})


def predicted(fit, name, **service):
    return float(bayesfrac.predict(fit, **service)[name].sel(estimate="bound"))


def weakest_survivor(fit, **service):
    """The inert strength that just lasts, from F = 1 - exp(-(s/400)^10)."""
    return 400 * (-np.log1p(-predicted(fit, "failure_probability", **service))) ** 0.1


def steps(*blocks):
    """A history of (stress, hours), as factors on 1 MPa."""
    ends = np.cumsum([0, *(hours for _, hours in blocks)])
    factors = np.repeat([stress for stress, _ in blocks], 2)
    return {"time [h]": np.repeat(ends, 2)[1:-1], "factor": factors}
