"""A slotted ring loaded across its diameter, by curved-beam theory."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from bayesfrac.bodies.body import Load
from bayesfrac.bodies.criteria import Points
from bayesfrac.bodies.quadrature import graded
from bayesfrac.bodies.shape import IntegratedShape, choice, outside_validity
from bayesfrac.bodies.spectrum import Floats
from bayesfrac.errors import Caution


@dataclass(frozen=True)
class CRing(IntegratedShape):
    """Follows the method of ASTM C1323. Only the half between the loads is stressed."""

    inner_radius: float
    outer_radius: float
    width: float
    loading: str = choice("compression", "tension")

    def __post_init__(self) -> None:
        self.require_rising("inner_radius", "outer_radius")

    def _hoop(self, radius: Floats | float) -> Floats | float:
        """Halfway between the loads, under 1 N."""
        inner, outer = self.inner_radius, self.outer_radius
        middle, neutral = (inner + outer) / 2, (outer - inner) / np.log(outer / inner)
        squeezed = neutral / radius * (radius - middle) / (middle - neutral)
        return (
            (1 if self.loading == "compression" else -1) * squeezed / self.width / (outer - inner)
        )

    def load(self) -> Load:
        return Load(
            "force", float(np.max(self._hoop(np.array([self.inner_radius, self.outer_radius]))))
        )

    def points(self, flaws: str) -> Iterator[Points]:
        angle, arc = (rule[:, None] for rule in graded(0, np.pi / 2))
        middle = (self.inner_radius + self.outer_radius) / 2
        for face in (self.inner_radius, self.outer_radius):
            radius, step = graded(middle, face)
            hoop, side = self._hoop(radius) * np.cos(angle), 2 * arc * radius * step
            if flaws == "volume":
                yield Points.of(side * self.width, hoop)
            else:
                yield Points.of(2 * side, hoop)
                yield Points.of(2 * arc * face * self.width, self._hoop(face) * np.cos(angle))

    def cautions(self) -> Iterator[Caution]:
        if self.inner_radius < self.outer_radius / 2:
            yield outside_validity(
                "Curved-beam theory needs a C-ring whose inner radius is at least half the outer."
            )
        if self.width > 2 * (self.outer_radius - self.inner_radius):
            yield outside_validity(
                "A C-ring wider than twice its wall is not in plane stress: its hoop stress varies "
                "across the width, and an axial stress appears. Use a mesh."
            )
