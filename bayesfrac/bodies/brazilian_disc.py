"""A disc split by two line loads across its diameter, by Hertz's solution in plane stress."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from bayesfrac.bodies.body import Load
from bayesfrac.bodies.criteria import Criterion, Points
from bayesfrac.bodies.quadrature import graded
from bayesfrac.bodies.shape import IntegratedShape, outside_validity
from bayesfrac.errors import Caution

# Under a line load the compression, and so the shear, grows without limit. Within this many
# diameters of a load it is held at its value on the loaded diameter, relative to the peak.
_CONTACT_ZONE = 0.1
_MOST_COMPRESSION = 1 - 1 / (_CONTACT_ZONE * (1 - _CONTACT_ZONE))


@dataclass(frozen=True)
class BrazilianDisc(IntegratedShape):
    """The peak stress is the tension across the loaded diameter. `length` lies along the axis."""

    diameter: float
    length: float

    @property
    def is_multiaxial(self) -> bool:
        return True

    def load(self) -> Load:
        return Load("force", 2 / (np.pi * self.diameter * self.length))

    def compression(self) -> float:
        """At the centre. That under the platens is confined, and the theory leaves it out."""
        return 3.0

    def points(self, flaws: str) -> Iterator[Points]:
        # A quarter of a disc of unit diameter, in polar coordinates about the nearer load.
        for first, last in ((0, np.pi / 4), (np.pi / 4, np.pi / 2)):
            angle, arc = (rule[:, None] for rule in graded(first, last))
            reach = np.minimum(np.cos(angle), 0.5 / np.cos(angle))
            share, step = graded(0, 1)
            distance = reach * share
            area = 4 * self.diameter**2 * distance * arc * reach * step
            across, down = distance * np.sin(angle), distance * np.cos(angle)

            # Each load adds a compression along the ray from it to an even tension of 1.
            rays = np.array([across - 1j * down, across + 1j * (1 - down)])
            pressure = np.abs(rays.imag) / np.abs(rays) ** 2
            mean = 1 - pressure.sum(axis=0) / 2
            mohr_radius = np.abs((pressure * rays / rays.conj()).sum(axis=0)) / 2
            lowest = np.maximum(mean - mohr_radius, _MOST_COMPRESSION)
            stresses = self.load().stress * np.array([mean + mohr_radius, lowest])
            if flaws == "volume":
                yield Points.of(area * self.length, *stresses, 0.0)
            else:
                yield Points.of(2 * area, *stresses)
        if flaws == "surface":  # the rim is free of stress
            yield Points.of(np.array([np.pi * self.diameter * self.length]), 0.0, 0.0)

    def cautions_in_use(self, criterion: Criterion, *, is_part: bool) -> Iterator[Caution]:
        if is_part and self.length > self.diameter / 10:
            yield outside_validity(
                "A Brazilian disc longer than a tenth of its diameter is not in plane stress: its "
                "faces carry more tension than the formula gives, most of all near the loads. That "
                "flatters it as a part. Use a mesh."
            )
        if criterion.name == "batdorf":
            yield outside_validity(
                "Under batdorf, a Brazilian disc's risk lies in the shear beside the loads, and so "
                "depends on how wide the contacts are. Use a mesh with the real contacts."
            )
