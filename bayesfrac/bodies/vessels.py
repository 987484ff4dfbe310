"""Thick cylinders and spheres under internal pressure, by Lamé's solution."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from bayesfrac.bodies.body import Load
from bayesfrac.bodies.criteria import Points
from bayesfrac.bodies.quadrature import graded
from bayesfrac.bodies.shape import IntegratedShape, choice, outside_validity
from bayesfrac.bodies.spectrum import Floats
from bayesfrac.errors import Caution

IN_BORE = np.array([1.0, 0.0])  # the pressure on the inner and the outer face
ENDS_LEFT_OUT = Caution(
    "ends-left-out",
    "Only the wall of the closed vessel is counted. Its lids and their joints are left out, and "
    "bending there often sets the real peak stress. Check them with a mesh.",
)


def lame(
    inner: Floats | float, outer: Floats | float, radius: Floats | float
) -> tuple[Floats, Floats]:
    """Hoop and radial stress in a tube under unit pressure."""
    mean, swing = inner**2 / (outer**2 - inner**2), np.square(outer / radius)
    return mean * (1 + swing), mean * (1 - swing)


@dataclass(frozen=True)
class _Vessel(IntegratedShape):
    holds_fluid = True

    inner_radius: float
    outer_radius: float

    def __post_init__(self) -> None:
        self.require_rising("inner_radius", "outer_radius")

    @property
    def is_multiaxial(self) -> bool:
        return True

    @property
    def _faces(self) -> Floats:
        return np.array([self.inner_radius, self.outer_radius])


@dataclass(frozen=True)
class Cylinder(_Vessel):
    length: float
    ends: str = choice("open", "closed")

    def load(self) -> Load:
        inner, outer = self._faces
        return Load("pressure", float(lame(inner, outer, inner)[0]))

    def points(self, flaws: str) -> Iterator[Points]:
        inner, outer = self._faces
        axial = inner**2 / (outer**2 - inner**2) if self.ends == "closed" else 0.0
        radius, step = graded(inner, outer)
        section, (hoop, radial) = 2 * np.pi * radius * step, lame(inner, outer, radius)
        if flaws == "volume":
            yield Points.of(section * self.length, hoop, axial, radial)
            return
        face_hoop, _ = lame(inner, outer, self._faces)
        yield Points.of(2 * np.pi * self._faces * self.length, face_hoop, axial, fluid=IN_BORE)
        if self.ends == "open":
            yield Points.of(2 * section, hoop, radial)

    def cautions(self) -> Iterator[Caution]:
        if self.ends == "closed":
            yield ENDS_LEFT_OUT
            if self.length < 5 * np.sqrt(self.outer_radius * np.ptp(self._faces)):
                yield outside_validity(
                    "This closed cylinder is shorter than 5 √(radius × wall), so bending from its "
                    "ends reaches all of it. Use a mesh."
                )


@dataclass(frozen=True)
class Sphere(_Vessel):
    def _stresses(self, radius: Floats) -> tuple[Floats, Floats]:
        inner, outer = self._faces
        mean, swing = inner**3 / (outer**3 - inner**3), (outer / radius) ** 3
        return mean * (1 + swing / 2), mean * (1 - swing)

    def load(self) -> Load:
        return Load("pressure", float(self._stresses(self._faces)[0][0]))

    def points(self, flaws: str) -> Iterator[Points]:
        if flaws == "volume":
            radius, step = graded(self.inner_radius, self.outer_radius)
            hoop, radial = self._stresses(radius)
            yield Points.of(4 * np.pi * radius**2 * step, hoop, hoop, radial)
        else:
            hoop, _ = self._stresses(self._faces)
            yield Points.of(4 * np.pi * self._faces**2, hoop, hoop, fluid=IN_BORE)
