"""Windows and lids: thin plates with an even pressure on one face."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bayesfrac.bodies.body import Load
from bayesfrac.bodies.criteria import Criterion, Points
from bayesfrac.bodies.quadrature import gauss, graded
from bayesfrac.bodies.shape import IntegratedShape, choice, outside_validity, support_left_out
from bayesfrac.bodies.spectrum import Floats
from bayesfrac.errors import Caution

_MOST_SAG = 0.5  # of the thickness; beyond that the plate also acts as a membrane
_ORDERS = np.arange(1, 400, 2)  # of Lévy's series, whose terms fall as the third power


class _Bending(NamedTuple):
    """Under a unit pressure: the two principal moments at some points, and the area of each."""

    moments: Floats
    area: Floats


class _Plate(IntegratedShape):
    """Its rim is no part of the surface, since the seat and not plate theory sets its stress."""

    holds_fluid = True

    thickness: float
    poisson: float

    @property
    @abstractmethod
    def _span(self) -> float: ...

    @property
    @abstractmethod
    def _bending(self) -> _Bending:
        """With points of no area wherever the peak may lie."""

    @property
    @abstractmethod
    def _sag(self) -> float:
        """The deflection of the centre under a unit pressure, times the flexural rigidity."""

    @property
    def is_multiaxial(self) -> bool:
        return True

    def load(self) -> Load:
        return Load("pressure", float(6 * np.abs(self._bending.moments).max() / self.thickness**2))

    def points(self, flaws: str) -> Iterator[Points]:
        moments, area = self._bending
        first, second, area = *(6 * moments / self.thickness**2)[:, area > 0], area[area > 0]
        height, layer = (rule[:, None] for rule in _towards_the_face())
        for side in (1, -1):  # the pressure acts on the second
            if flaws == "volume":
                size = area * layer * self.thickness / 2
                yield Points.of(size, side * first * height, side * second * height, 0.0)
            else:
                yield Points.of(area, side * first, side * second, fluid=float(side < 0))

    def compression(self) -> float:
        return 1.0

    def cautions(self) -> Iterator[Caution]:
        if round(self.thickness / self._span, 9) > 0.1:
            yield outside_validity(
                "Thin-plate theory needs a plate no thicker than a tenth of its span. Use a mesh."
            )

    def strain_limit(self) -> float:
        rigidity_over_modulus = self.thickness**3 / (12 * (1 - self.poisson**2))
        return _MOST_SAG * self.thickness * rigidity_over_modulus / self._sag * self.load().stress


@dataclass(frozen=True)
class RoundPlate(_Plate):
    """`diameter` is that of its seat."""

    diameter: float
    thickness: float
    poisson: float = field(metadata={"unit": ""})
    youngs_modulus: float | None = field(default=None, metadata={"unit": "MPa"})
    edge: str = choice("supported", "clamped")

    @property
    def _span(self) -> float:
        return self.diameter

    @cached_property
    def _bending(self) -> _Bending:
        rim, poisson = self.diameter / 2, self.poisson
        radius, step = _with_probes(graded(0, rim), np.array([0, rim]))
        at_centre = (poisson + (1 if self.edge == "clamped" else 3)) * rim**2
        moments = (at_centre - np.outer([3 + poisson, 1 + 3 * poisson], radius**2)) / 16
        return _Bending(moments, 2 * np.pi * radius * step)

    @property
    def _sag(self) -> float:
        softening = 1 if self.edge == "clamped" else (5 + self.poisson) / (1 + self.poisson)
        return softening * (self.diameter / 2) ** 4 / 64


@dataclass(frozen=True)
class RectangularPlate(_Plate):
    """It is supported along all four edges, by Lévy's series. Its corners are held down."""

    length: float
    width: float
    thickness: float
    poisson: float = field(metadata={"unit": ""})
    youngs_modulus: float | None = field(default=None, metadata={"unit": "MPa"})

    @property
    def _span(self) -> float:
        return min(self.length, self.width)

    @cached_property
    def _bending(self) -> _Bending:
        """Of one quarter. Far from its short edges, a long plate bends as a strip."""
        span, half = self._span, max(self.length, self.width) / 2
        end_zone, (nodes, weights) = min(half, 3 * span), gauss(6)
        inwards = np.linspace(0, span / 2, 101)  # at a low poisson the peak lies near the corners
        across, width = _with_probes(graded(0, span / 2, 2), inwards)
        along, step = graded(half - end_zone, half, 2)
        along, step = np.append(along, nodes * (half - end_zone)), np.append(step, weights)
        step[-len(nodes) :] *= half - end_zone
        along, step = _with_probes((along, step), np.append(half - inwards, 0))

        shape, slope, curvature = self._along(along)
        angles, factors = np.outer(across, _ORDERS) * np.pi / span, 4 * span**2 / np.pi**3
        sines, cosines = (factors * wave(angles) / _ORDERS**3 for wave in (np.sin, np.cos))
        short = (across * (span - across) / 2)[:, None] + sines @ shape
        long, twist = -sines @ curvature, cosines @ slope
        mean = (1 + self.poisson) * (short + long) / 2
        mohr_radius = (1 - self.poisson) * np.hypot((short - long) / 2, twist)
        moments = np.array([mean + mohr_radius, mean - mohr_radius]).reshape(2, -1)
        return _Bending(moments, 4 * np.outer(width, step).ravel())

    def _along(self, from_centre: Floats) -> tuple[Floats, Floats, Floats]:
        """By order and place: what the short edges add to a strip's sag, and two derivatives."""
        waves = _ORDERS[:, None] * np.pi / self._span
        edge, at = waves * max(self.length, self.width) / 2, waves * from_centre
        rising, falling = (np.exp(s * at - edge) / (1 + np.exp(-2 * edge)) for s in (1, -1))
        cosh, sinh = rising + falling, rising - falling  # both over the cosh at the edge
        level = 1 + edge * np.tanh(edge) / 2
        shape = at * sinh / 2 - level * cosh
        return shape, (at * cosh + sinh) / 2 - level * sinh, shape + cosh

    @property
    def _sag(self) -> float:
        terms = (1 + self._along(np.zeros(1))[0][:, 0]) * np.sin(_ORDERS * np.pi / 2)
        return float(4 * self._span**4 / np.pi**5 * (terms / _ORDERS.astype(float) ** 5).sum())

    def cautions_in_use(self, criterion: Criterion, *, is_part: bool) -> Iterator[Caution]:
        if is_part:
            yield support_left_out(
                "The corners are taken to be held down, as in a frame. If they can lift, the "
                "centre carries more."
            )


def _with_probes(rule: tuple[Floats, Floats], probes: Floats) -> tuple[Floats, Floats]:
    """Return nodes and weights, with further nodes that weigh nothing."""
    return np.append(rule[0], probes), np.append(rule[1], 0 * probes)


def _towards_the_face() -> tuple[Floats, Floats]:
    """A rule over the height, from the neutral plane at 0 to a face at 1."""
    (nodes, weights), (height, layer) = gauss(4), graded(0, 1, 4)
    return np.append(nodes / 2, height[height > 0.5]), np.append(weights / 2, layer[height > 0.5])
