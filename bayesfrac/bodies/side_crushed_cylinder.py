"""A cylinder crushed across its diameter."""

import math
from dataclasses import dataclass

from bayesfrac.bodies.shape import Shape
from bayesfrac.bodies.spectrum import Spectrum
from bayesfrac.errors import InputError


@dataclass(frozen=True)
class SideCrushedCylinder(Shape):
    """σ = 2F/(πLD) over the whole particle, as in van den Born et al., Phys. Rev. B 43, 3794.

    That convention compares crushed particles with one another. Only part of a real particle
    carries the stress, so it flatters the material when carried over to another shape.
    """

    diameter: float
    length: float

    def spectrum(self, flaws: str) -> Spectrum:
        if flaws != "volume":
            raise InputError('a side-crushed cylinder scales by its volume; set flaws = "volume"')
        return Spectrum.uniform(math.pi * self.diameter**2 * self.length / 4)

    def stress_per_force(self) -> float:
        return 2 / (math.pi * self.length * self.diameter)
