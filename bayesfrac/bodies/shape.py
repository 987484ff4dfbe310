"""What a shape must provide, and the bodies and parts made from shapes."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, fields

from bayesfrac.bodies.spectrum import SIZE_UNITS, Spectrum
from bayesfrac.errors import InputError
from bayesfrac.units import figure


@dataclass(frozen=True)
class Shape(ABC):
    """A geometry under its loading. Its fields are its study keys: lengths, unless marked."""

    @abstractmethod
    def spectrum(self, flaws: str) -> Spectrum:
        """The tensile stresses over the volume, surface or length that holds the flaws."""

    def stress_per_force(self) -> float:
        """The peak stress in MPa under a force of 1 N."""
        raise InputError("a force cannot be turned into a stress for this shape; give the stress")

    @classmethod
    def units(cls) -> dict[str, str]:
        return {key.name: key.metadata.get("unit", "mm") for key in fields(cls) if key.init}


@dataclass(frozen=True)
class Body:
    """A spectrum with the words that describe it. `shape` is None where the user gave none."""

    shape: str | None
    description: str
    spectrum: Spectrum


@dataclass(frozen=True)
class Part:
    """`count` like bodies, of which none may fail."""

    body: Body
    count: int = 1

    def __str__(self) -> str:
        return ("" if self.count == 1 else f"{self.count} × ") + self.body.description


def reference_body(size: float, flaws: str) -> Body:
    """What stands in for a specimen or part whose shape is not given."""
    words = f"a uniformly stressed body of the reference size, {figure(size)} {SIZE_UNITS[flaws]}"
    return Body(None, words, Spectrum.uniform(size))
