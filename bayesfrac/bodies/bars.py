"""Bars and rods in bending, by beam theory. The compressed half carries no risk."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from bayesfrac.bodies.body import Load
from bayesfrac.bodies.compression import Histogram
from bayesfrac.bodies.criteria import Criterion
from bayesfrac.bodies.quadrature import graded, tapered
from bayesfrac.bodies.shape import Shape, outside_validity
from bayesfrac.bodies.spectrum import Spectrum
from bayesfrac.errors import Caution


@dataclass(frozen=True)
class FourPointBar(Shape):
    """`depth` is measured along the load, and the inner span is centred."""

    width: float
    depth: float
    outer_span: float
    inner_span: float

    def __post_init__(self) -> None:
        self.require_rising("inner_span", "outer_span")
        self.require_rising("depth", "outer_span")

    def spectrum(self, flaws: str, criterion: Criterion) -> Spectrum:
        inner, arms = self.inner_span, self.outer_span - self.inner_span
        if flaws == "volume":
            half_section = self.width * self.depth / 2
            return tapered(0.0, half_section * inner, half_section * arms)
        # The tensile face, and the tensile halves of both sides.
        return tapered(
            self.width * inner, self.width * arms + self.depth * inner, self.depth * arms
        )

    def total_size(self, flaws: str) -> float:
        section = self.width * self.depth if flaws == "volume" else 2 * (self.width + self.depth)
        return section * self.outer_span

    def load(self) -> Load:
        return Load("force", 1.5 * (self.outer_span - self.inner_span) / self.width / self.depth**2)

    def cautions(self) -> Iterable[Caution]:
        yield from _stubby(self.outer_span - self.inner_span, self.depth)
        if self.width > self.outer_span / 2:
            yield outside_validity(
                "A bar wider than half its span bends as a plate, with a stress across it that "
                "beam theory leaves out. Use a mesh."
            )


@dataclass(frozen=True)
class ThreePointBar(FourPointBar):
    inner_span: float = field(default=0.0, init=False)


@dataclass(frozen=True)
class FourPointRod(Shape):
    diameter: float
    outer_span: float
    inner_span: float

    def __post_init__(self) -> None:
        self.require_rising("inner_span", "outer_span")
        self.require_rising("diameter", "outer_span")

    def spectrum(self, flaws: str, criterion: Criterion) -> Spectrum:
        return _rod(flaws, self.inner_span / self.outer_span).times(self.total_size(flaws))

    def total_size(self, flaws: str) -> float:
        surface = np.pi * self.diameter * self.outer_span
        return surface * self.diameter / 4 if flaws == "volume" else surface

    def load(self) -> Load:
        return Load("force", 8 * (self.outer_span - self.inner_span) / (np.pi * self.diameter**3))

    def cautions(self) -> Iterable[Caution]:
        return _stubby(self.outer_span - self.inner_span, self.diameter)


@dataclass(frozen=True)
class ThreePointRod(FourPointRod):
    inner_span: float = field(default=0.0, init=False)


@lru_cache(maxsize=256)
def _rod(flaws: str, inner_share: float) -> Spectrum:
    """A rod of unit size. The angle runs round the section from its most stressed line."""
    angle, step = graded(0, np.pi / 2)
    section = step / np.pi * (2 * np.sin(angle) ** 2 if flaws == "volume" else 1)
    moment, length = graded(0, 1)
    moment, length = np.append(moment, 1), np.append((1 - inner_share) * length, inner_share)
    histogram = Histogram()
    histogram.add(np.outer(moment, np.cos(angle)), np.outer(length, section))
    return histogram.spectrum(1.0)


def _stubby(arms: float, depth: float) -> Iterator[Caution]:
    if arms < 4 * depth:
        yield outside_validity(
            "The loads stand less than twice the beam's depth from the supports. Shear and contact "
            "stresses then matter, and beam theory leaves them out. Use a mesh."
        )
