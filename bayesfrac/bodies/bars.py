"""Rectangular bars in bending, by beam theory. The compressed half carries no risk."""

from dataclasses import dataclass, field

from bayesfrac.bodies.shape import Shape
from bayesfrac.bodies.spectrum import Spectrum, tapered
from bayesfrac.errors import InputError


@dataclass(frozen=True)
class FourPointBar(Shape):
    """`depth` is measured along the load, and the inner span is centred."""

    width: float
    depth: float
    outer_span: float
    inner_span: float

    def __post_init__(self) -> None:
        if self.inner_span >= self.outer_span:
            raise InputError("inner_span must be shorter than outer_span")

    def spectrum(self, flaws: str) -> Spectrum:
        inner, arms = self.inner_span, self.outer_span - self.inner_span
        if flaws == "volume":
            half_section = self.width * self.depth / 2
            return tapered(0.0, half_section * inner, half_section * arms)
        if flaws == "surface":
            # The tensile face, and the tensile halves of both sides.
            return tapered(
                self.width * inner, self.width * arms + self.depth * inner, self.depth * arms
            )
        raise InputError('a bar needs flaws = "volume" or "surface"')

    def stress_per_force(self) -> float:
        return 1.5 * (self.outer_span - self.inner_span) / (self.width * self.depth**2)


@dataclass(frozen=True)
class ThreePointBar(FourPointBar):
    inner_span: float = field(default=0.0, init=False)
