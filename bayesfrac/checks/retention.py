"""Whether the specimens bear out a stated retention of strength.

If the fit holds, the sum of H over a group of specimens is a Gamma variate of its failures.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import gammainc

from bayesfrac.core.fit import Fit, once_per_fit
from bayesfrac.core.pointwise import log_hazards
from bayesfrac.core.ranks import SAME_TEMPERATURE, in_few_groups

_DRAWS, _MOST_GROUPS, _UNLIKELY = 100, 8, 0.002


class Shortfall(NamedTuple):
    """The `temperature` in K at which the strengths are lower than the fit has them."""

    temperature: float
    p_value: float


@once_per_fit
def shortfall(fit: Fit) -> Shortfall | None:
    """Return the group of inert strengths that falls shortest, if that is beyond chance."""
    tests = fit.observations
    groups = in_few_groups(
        tests.temperature, tests.inert & ~tests.summarised, SAME_TEMPERATURE, _MOST_GROUPS
    )
    if len(groups) < 2 or not (groups := [rows for rows in groups if tests.broke[rows].any()]):
        return None
    hazards = np.exp(log_hazards(fit.material, tests, fit.draws(_DRAWS)).clip(max=600))
    chances = [
        gammainc(tests.broke[rows].sum(), hazards[:, rows].sum(axis=1)).mean() for rows in groups
    ]
    worst, p_value = groups[int(np.argmin(chances))], min(chances) * len(groups)
    return (
        Shortfall(float(np.median(tests.temperature[worst])), p_value)
        if p_value < _UNLIKELY
        else None
    )
