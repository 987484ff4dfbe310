"""Whether the steps of a transient have caught its peaks.

`stress` is by step and point, and is what the flaws of those points feel.
"""

import numpy as np

from bayesfrac.bodies.spectrum import Floats
from bayesfrac.bodies.superposition.transient import Steps

_SAME_PEAK, _RISING = 0.99, 1.02


def allowance(steps: Steps, stress: Floats, modulus: float) -> float:
    """Return the factor by which the peaks may lie higher, between the steps or before them.

    A smooth curve rises above its chords by up to an eighth of its second difference.
    """
    changes = np.diff(stress, axis=0) * (np.diff(steps.times)[:, None] > 0)
    top, before = stress.max(axis=0).clip(1e-30), -changes[:1] * (steps.start > 0)
    rises = np.vstack([before, -np.diff(changes, axis=0) / 8, 0 * before]).clip(0)
    is_top = stress >= _SAME_PEAK * top
    is_top[-1] = stress[-1] > stress[:-1].max(axis=0)  # it shows no curvature
    rise = np.where(is_top, stress + rises, np.inf).min(axis=0) / top
    factors = np.where(np.isfinite(rise), rise, 1.0).clip(1, 2)
    mean = float(_shares_of_risk(steps, stress, modulus) @ factors**modulus)
    return max(mean ** (1 / modulus), 1.0)


def share_still_rising(steps: Steps, stress: Floats, modulus: float) -> float:
    """Return the share of the risk that lies where the last step is clearly the worst."""
    is_rising = stress[-1] > _RISING * stress[:-1].max(axis=0)
    return float(_shares_of_risk(steps, stress, modulus) @ is_rising)


def _shares_of_risk(steps: Steps, stress: Floats, modulus: float) -> Floats:
    highest = stress.max(axis=0).clip(0)
    risks = steps.points.size * (highest / (highest.max() or 1)) ** modulus
    return risks / (risks.sum() or 1)
