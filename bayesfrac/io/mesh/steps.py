"""What the steps of a result that were not read say of those that were."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from bayesfrac.bodies.mesh.field import NAME_EACH_STEP, NOISE
from bayesfrac.bodies.mesh.tensors import principal_stresses
from bayesfrac.bodies.spectrum import Floats
from bayesfrac.errors import Caution, InputError, Objection
from bayesfrac.io.mesh.keys import Reading
from bayesfrac.progress import step
from bayesfrac.units import figure

_MORE_STRESS, _MODULUS = 1.02, 10
# The sine of the angle between two stress fields: less is rounding, and more another load case.
_SAME_PATTERN, _OTHER_CASE = 0.01, 0.85


class Unread(NamedTuple):
    """A step with its `peak` tension in MPa, and the `sine` of its angle to the one read.

    `severity` is that peak, or more where the step spreads its tension more widely: the peak under
    which the pattern that was read has the same risk.
    """

    number: int
    peak: float
    severity: float
    compression: float
    sine: float


def unread_steps(readings: Sequence[Reading]) -> list[Unread]:
    """Look at each step with stresses that none of these readings of one file has taken."""
    first, found = readings[0], []
    if first.step is None or first.stress_at is None:
        return []
    taken = {reading.step.number for reading in readings if reading.step}
    if not (numbers := [n for n in range(1, first.step.of + 1) if n not in taken]):
        return []
    chosen = first.stress_at(first.step.number)
    for number in numbers:
        with step(f"Looking at step {number} of {first.step.of}"), suppress(InputError):
            stress = np.nan_to_num(first.stress_at(number))  # a mode shape or heat alone is refused
            peak, compression = _peak(stress), _peak(-stress)
            severity = peak * max(_extent(stress) / _extent(chosen), 1) ** (1 / _MODULUS)
            found.append(Unread(number, peak, severity, compression, _sine(stress, chosen)))
    return found


def of_other_cases(unread: Sequence[Unread]) -> tuple[float, float]:
    """Return the most tension and compression in steps of another pattern, as other loads have."""
    others = [other for other in unread if other.sine >= _OTHER_CASE]
    tensions = [other.severity for other in others if other.peak > NOISE * other.compression]
    return max(tensions, default=0.0), max((other.compression for other in others), default=0.0)


def higher_steps(
    name: str, readings: Sequence[Reading], unread: Sequence[Unread], *, is_load_stated: bool
) -> Iterator[Caution]:
    """Object to a like step with more stress. Under a stated load, a mere multiple adds nothing."""
    least = _SAME_PATTERN if is_load_stated else 0.0
    others = [other for other in unread if least <= other.sine < _OTHER_CASE]
    if not others:
        return
    highest = max(others, key=lambda other: other.severity)
    peak = max(_peak(np.asarray(reading.field.stress)) for reading in readings)
    if highest.severity > _MORE_STRESS * peak:
        yield Objection(
            "unread-steps",
            f"{name}: step {highest.number} was not read, and is as severe as a peak of "
            f"{figure(highest.severity)} MPa, where {figure(peak)} were read. {NAME_EACH_STEP}",
        )


def bends_on_the_way(reading: Reading, unread: Sequence[Unread]) -> bool:
    """Whether earlier steps rise to this one in a pattern that drifts, as nonlinear ones do."""
    earlier = [other for other in unread if reading.step and other.number < reading.step.number]
    if len(earlier := [other for other in earlier if other.peak > 0]) < 2:
        return False
    peaks = [*(other.peak for other in earlier), _peak(np.asarray(reading.field.stress))]
    sine = max(other.sine for other in earlier)
    return bool((np.diff(peaks) > 0).all()) and _SAME_PATTERN < sine < _OTHER_CASE


def _peak(stress: Floats) -> float:
    return float(principal_stresses(stress)[0].max(initial=0))


def _extent(stress: Floats) -> float:
    """The count of nodes or rows at the peak stress that would have the same risk."""
    highest = principal_stresses(stress)[0].clip(0)
    return max(float(((highest / (highest.max() or 1)) ** _MODULUS).sum()), 1.0)


def _sine(stress: Floats, other: Floats) -> float:
    """It is 1 for fields that oppose each other, or lie on other meshes."""
    if stress.shape != other.shape or (product := np.vdot(stress, other)) <= 0:
        return 1.0
    return float(np.sqrt(max(1 - product**2 / np.vdot(stress, stress) / np.vdot(other, other), 0)))
