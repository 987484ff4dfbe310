"""A disc bent between two concentric rings, by thin-plate theory."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from bayesfrac.bodies.body import Load
from bayesfrac.bodies.criteria import Points
from bayesfrac.bodies.quadrature import graded
from bayesfrac.bodies.shape import IntegratedShape, outside_validity
from bayesfrac.bodies.spectrum import Floats
from bayesfrac.errors import Caution


@dataclass(frozen=True)
class RingOnRing(IntegratedShape):
    """Follows the method of ASTM C1499, with the overhang beyond the support ring."""

    load_diameter: float
    support_diameter: float
    diameter: float
    thickness: float
    poisson: float = field(metadata={"unit": ""})
    youngs_modulus: float | None = field(default=None, metadata={"unit": "MPa"})

    def __post_init__(self) -> None:
        self.require_rising("load_diameter", "support_diameter", "diameter")
        self.require_rising("thickness", "support_diameter")

    @property
    def is_multiaxial(self) -> bool:
        return True

    def _face(self, radius: Floats) -> Floats:
        """Radial and hoop stress on the convex face, under 1 N."""
        edge, poisson = self.diameter / 2, self.poisson

        def from_ring(ring: float) -> Floats:
            outside = np.maximum(radius, ring)
            mean = 2 * (1 + poisson) * np.log(edge / outside)
            mean += (1 - poisson) * (1 - (ring / edge) ** 2)
            difference = (1 - poisson) * (1 - (ring / outside) ** 2)
            return np.array([mean - difference, mean + difference])

        moments = from_ring(self.load_diameter / 2) - from_ring(self.support_diameter / 2)
        return 6 * moments / (8 * np.pi * self.thickness**2)

    def load(self) -> Load:
        return Load("force", float(self._face(np.zeros(1)).max()))

    def points(self, flaws: str) -> Iterator[Points]:
        height, layer = (rule[:, None] for rule in graded(0, 1))
        layer = layer * self.thickness / 2
        rings = np.array([0, self.load_diameter, self.support_diameter, self.diameter]) / 2
        for side in (1, -1):
            for inner, outer in pairwise(rings):
                radius, step = graded(inner, outer)
                area, (radial, hoop) = 2 * np.pi * radius * step, side * self._face(radius)
                if flaws == "volume":
                    yield Points.of(area * layer, radial * height, hoop * height, 0.0)
                else:
                    yield Points.of(area, radial, hoop)
            if flaws == "surface":
                rim_hoop = side * self._face(rings[-1:])[1]
                yield Points.of(np.pi * self.diameter * layer, rim_hoop * height, 0.0)

    def cautions(self) -> Iterator[Caution]:
        if self.thickness > self.support_diameter / 10:
            yield outside_validity(
                "Thin-plate theory needs a disc no thicker than a tenth of the support ring's "
                "diameter. Use a mesh."
            )
        if not 0.1 <= self.load_diameter / self.support_diameter <= 0.5:
            yield outside_validity(
                "Thin-plate theory needs a load ring of 0.1 to 0.5 times the support ring's "
                "diameter. Use a mesh."
            )

    def strain_limit(self) -> float:
        return 1.5 * (self.thickness / self.support_diameter) ** 2
