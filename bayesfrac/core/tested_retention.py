"""The temperatures at which a set of strengths tells how much of it is retained."""

import numpy as np

from bayesfrac.ageing.retention import Retention
from bayesfrac.bodies.spectrum import Floats
from bayesfrac.core.logged import WARMER_STRENGTH
from bayesfrac.core.observations import Observations

# Strengths within so many K form one group, unless that would give more groups than these.
_ONE_GROUP, _MOST_GROUPS = 50.0, 8


def tested_retention(tests: Observations) -> Retention:
    """Return one with a temperature for each group of inert strengths, if these lie far apart."""
    tested = np.sort(tests.temperature[tests.broke & tests.inert & (tests.temperature > 0)])
    if not len(tested) or round(np.ptp(tested), 6) <= WARMER_STRENGTH:
        return Retention()
    groups = _groups(tested, _ONE_GROUP)
    if len(groups) > _MOST_GROUPS:
        groups = _groups(tested, np.ptp(tested) / (_MOST_GROUPS - 1))
    # The outer ones lie at the ends, since the retention is level beyond them.
    inner = (float(np.median(group)) for group in groups[1:-1])
    return Retention((float(tested[0]), *inner, float(tested[-1])))


def _groups(rising: Floats, width: float) -> list[Floats]:
    groups = []
    while len(rising):
        group, rising = np.split(rising, [np.searchsorted(rising, rising[0] + width, "right")])
        groups.append(group)
    return groups
