"""Simulated flaws, grown by numerical integration of da/dt = A K^n, with K = σ √a and K_Ic = 1."""

from itertools import pairwise

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

N, B = 20.0, 0.3
A = 2 / (B * (N - 2))


def life(strength, rows):
    """When a flaw breaks under a stress that runs straight between (time, stress) rows."""
    log_size = -2 * np.log(strength)
    for (start, first), (end, last) in pairwise(rows):
        if max(first, last * (end <= start)) * np.exp(log_size / 2) >= 1:
            return start
        if end <= start:
            continue

        def intensity(t, state, first=first, slope=(last - first) / (end - start)):
            return (first + slope * t) * np.exp(min(state[0], 0) / 2)

        def grows(t, state, intensity=intensity):
            return [A * min(abs(intensity(t, state)), 2) ** N / np.exp(np.clip(state[0], -50, 0))]

        def breaks(t, state, intensity=intensity):
            return intensity(t, state) - 1

        breaks.terminal, span = True, end - start
        path = solve_ivp(
            grows, (0, span), [log_size], events=breaks, rtol=1e-9, atol=1e-11, max_step=span / 20
        )
        if path.status:  # an event, or steps too short for a float as the crack runs away
            return start + path.t[-1]
        log_size = path.y[0, -1]
    return np.inf


def weakest_survivor(rows):
    top = max(stress for _, stress in rows)

    def survives(log_strength):
        return 1 if np.isinf(life(np.exp(log_strength), rows)) else -1

    return np.exp(brentq(survives, np.log(top) - 0.1, np.log(top) + 2, xtol=2e-6))


def scaled(rows, factor):
    return [(time, factor * stress) for time, stress in rows]
