"""The factors on a body's fields, in service and in a proof test."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from bayesfrac.bodies.mesh.field import POINTS_AT_ONCE
from bayesfrac.bodies.mesh.tensors import principal_stresses
from bayesfrac.bodies.spectrum import Floats

Factors = tuple[float, ...]

_LEADING_STATES = 24
_TYPICAL_N = 25.0


@dataclass(frozen=True)
class Loading:
    """`service` has one state for each of the `times`, or a single one.

    After a `proof`, the loads fall to `rest`. `ages` where the time under a load counts.
    """

    service: tuple[Factors, ...]
    times: tuple[float, ...] = (0.0,)
    ages: bool = False
    proof: Factors | None = None
    rest: Factors | None = None

    @cached_property
    def states(self) -> Floats:
        return np.array(self.service)

    @cached_property
    def severity(self) -> Floats:
        """For each state, roughly the factor by which its duration lessens its harm as a stress."""
        if not self.ages or len(self.times) == 1:
            return np.ones(len(self.service))
        spans = np.pad(np.diff(self.times), 1)
        lasts = spans[:-1] + spans[1:]
        return (lasts / lasts.max()).clip(1e-12) ** (1 / _TYPICAL_N)

    @cached_property
    def leading(self) -> list[int]:
        """A few states that span them all: the first, the longest, and those farthest apart."""
        scaled = self.states / np.abs(self.states).max(axis=0).clip(1e-300)
        found = list(dict.fromkeys([0, int(self.severity.argmax())]))
        distance = np.min([np.abs(scaled - scaled[row]).sum(axis=1) for row in found], axis=0)
        while len(found) < _LEADING_STATES and distance.max() > 0:
            found.append(int(distance.argmax()))
            distance = np.minimum(distance, np.abs(scaled - scaled[found[-1]]).sum(axis=1))
        return found

    def views(self, stress: Floats) -> Floats:
        """From a stress by leading state: its highest, its most lasting, and its first value."""
        if len(stress) == 1:
            return stress
        lasting = (stress * self.severity[self.leading, None].astype(stress.dtype)).max(axis=0)
        return np.array([stress.max(axis=0), lasting, stress[0]])


def first_principal(stresses: Floats, states: Floats) -> Floats:
    """The first principal stress by state and point, in single precision: enough to rank them."""
    # Scaled to about 1, so that its powers fit a single-precision float.
    typical = max(stresses.max(initial=1e-30), -stresses.min(initial=0))
    unit = np.abs(states).max(initial=1e-30) * typical
    found: Any = np.empty((len(states), stresses.shape[-1]), np.float32)
    step = POINTS_AT_ONCE // len(states) + 1
    for run in (slice(at, at + step) for at in range(0, found.shape[1], step)):
        found[:, run] = principal_stresses((states / unit @ stresses[..., run]).astype("f4"))[0]
    return found * np.float32(unit)
