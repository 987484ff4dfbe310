"""The factors on a body's fields, in service and in a proof test."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from bayesfrac.bodies.mesh.field import POINTS_AT_ONCE
from bayesfrac.bodies.mesh.tensors import principal_stresses
from bayesfrac.bodies.spectrum import Floats

Factors = tuple[float, ...]

_ALL = slice(None)
_LEADING_STATES = 24
_TYPICAL_N = 25.0


@dataclass(frozen=True)
class Loading:
    """`service` has one state for each of the `times`, or a single one.

    After a `proof`, the loads fall to `rest`. `ages` where the time under a load counts.

    Where the field of the index `transient` has steps, `steps` has each state's place among them.
    `weakness` pairs temperatures with the factor by which they raise the harm of a stress. It only
    guides which points are sampled.
    """

    service: tuple[Factors, ...]
    times: tuple[float, ...] = (0.0,)
    ages: bool = False
    proof: Factors | None = None
    rest: Factors | None = None
    steps: tuple[float, ...] = ()
    transient: int = 0
    weakness: tuple[tuple[float, float], ...] = ()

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
        """A few states that span them all: the first, the longest, and those farthest apart.

        No step of a transient stands for another.
        """
        if self.steps:
            return list(range(len(self.steps)))
        scaled = self.states / np.abs(self.states).max(axis=0).clip(1e-300)
        found = list(dict.fromkeys([0, int(self.severity.argmax())]))
        distance = np.min([np.abs(scaled - scaled[row]).sum(axis=1) for row in found], axis=0)
        while len(found) < _LEADING_STATES and distance.max() > 0:
            found.append(int(distance.argmax()))
            distance = np.minimum(distance, np.abs(scaled - scaled[found[-1]]).sum(axis=1))
        return found

    # Stresses have the fields on their last axis but one, and after these any steps.

    def in_service(self, stresses: Floats, rows: Any = _ALL) -> Floats:
        """Return them with these states in place of the fields."""
        states, count = self.states[rows], self.states.shape[1]
        found = states @ stresses[..., :count, :]
        if self.steps and stresses.shape[-2] > count:
            found += states[:, self.transient, None] * self._at_steps(
                stresses[..., count:, :], rows
            )
        return found

    def in_proof(self, stresses: Floats) -> Floats:
        """Return them under the proof, and after it, in place of the fields."""
        return self.of_proof @ stresses[..., : self.states.shape[1], :]

    @cached_property
    def of_proof(self) -> Floats:
        unloaded = [0.0] * len(self.service[0])
        return np.array([self.proof or unloaded, self.rest or unloaded])

    def _at_steps(self, values: Floats, rows: Any) -> Floats:
        way, before = np.modf(np.array(self.steps)[rows])
        found = values[..., before.astype(int), :]
        if way.any():
            found = found + way[:, None] * (
                values[..., (before + (way > 0)).astype(int), :] - found
            )
        return found

    def temperatures(self, by_step: Floats) -> Floats:
        """Return a point's temperature by state, or the one that it keeps, or none."""
        if len(by_step) < 2:
            return by_step
        return self._at_steps(by_step, _ALL) if self.steps else by_step[:0]

    def first_principal(self, stresses: Floats, rows: Any, sign: int = 1) -> Floats:
        """Return it by state and point, in single precision: enough to rank them."""
        # Scaled to about 1, so that its powers fit a single-precision float.
        typical = max(stresses.max(initial=1e-30), -stresses.min(initial=0))
        unit = np.abs(self.states[rows]).max(initial=1e-30) * typical
        found: Any = np.empty((len(rows), stresses.shape[-1]), np.float32)
        step = POINTS_AT_ONCE // len(rows) + 1
        for run in (slice(at, at + step) for at in range(0, found.shape[1], step)):
            scaled = self.in_service(stresses[..., run], rows) * (sign / unit)
            found[:, run] = principal_stresses(scaled.astype("f4"))[0]
        return found * np.float32(unit)

    def harm(self, stress: Floats, temperatures: Floats) -> Floats:
        """Return a stress by state and point, times the weakness at those `temperatures`."""
        if not (self.weakness and len(temperatures)):
            return stress
        return stress * np.interp(temperatures, *np.transpose(self.weakness)).astype(stress.dtype)

    def views(self, stress: Floats, temperatures: Floats) -> Floats:
        """From a stress by leading state: its highest, its most lasting, and its first harm."""
        stress = self.harm(stress, temperatures)
        if len(stress) == 1:
            return stress
        lasting = (stress * self.severity[self.leading, None].astype(stress.dtype)).max(axis=0)
        return np.array([stress.max(axis=0), lasting, stress[0]])
