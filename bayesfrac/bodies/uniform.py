"""Bodies in which every flaw sees the same stress."""

import math
from dataclasses import dataclass, field

from bayesfrac.bodies.shape import Shape
from bayesfrac.bodies.spectrum import Spectrum
from bayesfrac.errors import InputError


@dataclass(frozen=True)
class Uniform(Shape):
    volume: float | None = field(default=None, metadata={"unit": "mm^3"})
    area: float | None = field(default=None, metadata={"unit": "mm^2"})
    length: float | None = None

    def spectrum(self, flaws: str) -> Spectrum:
        key = "area" if flaws == "surface" else flaws
        if getattr(self, key) is None:
            raise InputError(f'with flaws = "{flaws}", a uniform body needs its {key}')
        return Spectrum.uniform(getattr(self, key))


@dataclass(frozen=True)
class Fibre(Shape):
    """A round fibre in tension; `length` is the gauge length."""

    length: float
    diameter: float | None = None

    def spectrum(self, flaws: str) -> Spectrum:
        if flaws == "length":
            return Spectrum.uniform(self.length)
        if self.diameter is None:
            raise InputError(f'a fibre needs its diameter for {flaws} flaws, or flaws = "length"')
        surface = math.pi * self.diameter * self.length
        return Spectrum.uniform(surface if flaws == "surface" else surface * self.diameter / 4)

    def stress_per_force(self) -> float:
        if self.diameter is None:
            raise InputError("a fibre needs its diameter to turn force into stress")
        return 4 / (math.pi * self.diameter**2)
