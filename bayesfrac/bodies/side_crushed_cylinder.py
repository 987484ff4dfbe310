"""A cylinder crushed across its diameter."""

import math
from dataclasses import dataclass

from bayesfrac.bodies.body import Load
from bayesfrac.bodies.uniform import UniformlyStressed


@dataclass(frozen=True)
class SideCrushedCylinder(UniformlyStressed):
    """σ = 2F/(πLD) over the whole particle, as in van den Born et al., Phys. Rev. B 43, 3794.

    That convention compares crushed particles with one another. Only part of a real particle
    carries the stress, so it flatters the material when carried over to another shape. For
    surface flaws its counterpart is the whole surface.
    """

    flaw_kinds = ("volume", "surface")

    diameter: float
    length: float

    def total_size(self, flaws: str) -> float:
        section = math.pi * self.diameter**2 / 4
        if flaws == "volume":
            return section * self.length
        return math.pi * self.diameter * self.length + 2 * section

    def load(self) -> Load:
        return Load("force", 2 / (math.pi * self.length * self.diameter))
