"""What a shape must provide."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, field, fields
from itertools import pairwise
from typing import Any, ClassVar

import numpy as np

from bayesfrac.bodies.body import Load
from bayesfrac.bodies.criteria import Criterion, Points
from bayesfrac.bodies.spectrum import Spectrum
from bayesfrac.errors import Caution, InputError, Objection


def choice(*words: str) -> Any:
    """A key that takes one of some words. The first is its default."""
    return field(default=words[0], metadata={"choices": words})


def outside_validity(message: str) -> Caution:
    return Objection("outside-validity", message)


def support_left_out(message: str) -> Caution:
    return Caution("support-left-out", f"{message} That flatters a part. Check it with a mesh.")


@dataclass(frozen=True)
class Shape(ABC):
    """A geometry under its loading. Its fields are its study keys: lengths, unless marked."""

    flaw_kinds: ClassVar[tuple[str, ...]] = ("volume", "surface")
    holds_fluid: ClassVar[bool] = False

    @abstractmethod
    def spectrum(self, flaws: str, criterion: Criterion) -> Spectrum:
        """The tensile stresses over the volume, surface or length that holds the flaws."""

    @abstractmethod
    def total_size(self, flaws: str) -> float:
        """The volume, surface or length of the loaded region, stressed or not."""

    def load(self) -> Load | None:
        return None

    def compression(self) -> float:
        """The highest compression, over the peak tension. A beam's is 1."""
        return 1.0

    def cautions(self) -> Iterable[Caution]:
        """Where these dimensions strain the theory."""
        return ()

    def cautions_in_use(self, criterion: Criterion, *, is_part: bool) -> Iterable[Caution]:
        """Those that depend on its use. A stress that is left out flatters only a part."""
        return ()

    def strain_limit(self) -> float | None:
        """The peak stress over Young's modulus beyond which stress lags behind the load."""
        return None

    @property
    def is_multiaxial(self) -> bool:
        return False

    def require_rising(self, *keys: str) -> None:
        for lesser, greater in pairwise(keys):
            if getattr(self, lesser) >= getattr(self, greater):
                raise InputError(f"{lesser} must be less than {greater}")

    @classmethod
    def units(cls) -> dict[str, str]:
        numeric = (key for key in fields(cls) if key.init and "choices" not in key.metadata)
        return {key.name: key.metadata.get("unit", "mm") for key in numeric}

    @classmethod
    def choices(cls) -> dict[str, tuple[str, ...]]:
        return {
            key.name: key.metadata["choices"] for key in fields(cls) if "choices" in key.metadata
        }


@dataclass(frozen=True)
class IntegratedShape(Shape):
    """A shape whose stresses under a unit load are known at every point."""

    @abstractmethod
    def load(self) -> Load: ...

    @abstractmethod
    def points(self, flaws: str) -> Iterable[Points]:
        """Quadrature points over the volume or the surface, under a unit load."""

    def spectrum(self, flaws: str, criterion: Criterion) -> Spectrum:
        return criterion.spectrum_of(self.points(flaws), self.load().stress, flaws)

    def compression(self) -> float:
        runs = (points for flaws in self.flaw_kinds for points in self.points(flaws))
        lowest = min(min(run.principal[-1].min(), -np.max(run.fluid)) for run in runs)
        return float(max(-lowest, 0) / self.load().stress)

    def total_size(self, flaws: str) -> float:
        return sum(float(points.size.sum()) for points in self.points(flaws))
