"""Bodies in which every flaw sees the same stress."""

import math
from dataclasses import dataclass, field
from typing import ClassVar

from bayesfrac.bodies.body import Load
from bayesfrac.bodies.criteria import Criterion
from bayesfrac.bodies.shape import Shape
from bayesfrac.bodies.spectrum import Spectrum
from bayesfrac.errors import InputError


@dataclass(frozen=True)
class UniformlyStressed(Shape):
    flaw_kinds: ClassVar[tuple[str, ...]] = ("volume", "surface", "length")

    def spectrum(self, flaws: str, criterion: Criterion) -> Spectrum:
        return Spectrum.uniform(self.total_size(flaws))

    def compression(self) -> float:
        return 0.0


@dataclass(frozen=True)
class Uniform(UniformlyStressed):
    volume: float | None = field(default=None, metadata={"unit": "mm^3"})
    area: float | None = field(default=None, metadata={"unit": "mm^2"})
    length: float | None = None

    def total_size(self, flaws: str) -> float:
        key = "area" if flaws == "surface" else flaws
        if getattr(self, key) is None:
            raise InputError(f'with flaws = "{flaws}", a uniform body needs its {key}')
        return getattr(self, key)


@dataclass(frozen=True)
class Fibre(UniformlyStressed):
    """A round fibre in tension; `length` is the gauge length."""

    length: float
    diameter: float | None = None

    def total_size(self, flaws: str) -> float:
        if flaws == "length":
            return self.length
        if self.diameter is None:
            raise InputError(f'a fibre needs its diameter for {flaws} flaws, or flaws = "length"')
        surface = math.pi * self.diameter * self.length
        return surface if flaws == "surface" else surface * self.diameter / 4

    def load(self) -> Load | None:
        return None if self.diameter is None else Load("force", 4 / (math.pi * self.diameter**2))
