"""Discs bent by a ball or a piston at their centre."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import ClassVar

from bayesfrac.bodies.axisymmetric_disc import Radii, disc_points
from bayesfrac.bodies.body import Load
from bayesfrac.bodies.criteria import Criterion, Points
from bayesfrac.bodies.shape import IntegratedShape, outside_validity, support_left_out
from bayesfrac.errors import Caution, InputError

# A contact radius, in thicknesses, that the far face cannot tell from a point.
_POINT_CONTACT = 0.05
# The elements lock as the material becomes incompressible, or the disc a foil.
_MOST_POISSON, _MOST_SLENDERNESS = 0.45, 1000


@dataclass(frozen=True)
class CentreLoadedDisc(IntegratedShape):
    """The published formula gives the peak stress, and finite elements the stresses themselves.

    Those are not scaled to the formula, so its error never enters the risk under a given force.
    The support is a ring. Three balls give the same stress at the centre, but more risk around it.
    """

    rests_on_balls: ClassVar[bool] = True

    diameter: float
    thickness: float
    support_diameter: float
    poisson: float = field(metadata={"unit": ""})
    youngs_modulus: float | None = field(default=None, kw_only=True, metadata={"unit": "MPa"})

    def __post_init__(self) -> None:
        self.require_rising("thickness", "support_diameter", "diameter")
        if not 0 <= self.poisson <= _MOST_POISSON:
            raise InputError(f"poisson must lie between 0 and {_MOST_POISSON} for this disc")
        if self.diameter > _MOST_SLENDERNESS * self.thickness:
            raise InputError(f"diameter must be at most {_MOST_SLENDERNESS} times the thickness")

    @property
    def is_multiaxial(self) -> bool:
        return True

    def _contact_diameter(self) -> float:
        return 2 * _POINT_CONTACT * self.thickness

    def _plate_load(self, load_diameter: float) -> Load:
        """Thin-plate theory for an even pressure on a central circle, as ISO 6872 writes it."""
        load, support = (
            (circle / self.diameter) ** 2 for circle in (load_diameter, self.support_diameter)
        )
        x = (1 + self.poisson) * math.log(load) + (1 - self.poisson) * load / 2
        y = (1 + self.poisson) * (1 + math.log(support)) + (1 - self.poisson) * support
        return Load("force", 0.2387 * (y - x) / self.thickness**2)

    def compression(self) -> float:
        """That of bending. The contact's is confined, and the theory leaves it out."""
        return 1.0

    def points(self, flaws: str) -> Iterator[Points]:
        thickness = self.thickness
        circles = self._contact_diameter(), self.support_diameter, self.diameter
        radii = Radii(*(circle / 2 / thickness for circle in circles))
        unit = disc_points(radii, self.poisson)[flaws]
        assert unit.unsorted is not None
        size = unit.size * thickness ** (3 if flaws == "volume" else 2)
        yield Points.of(size, *unit.unsorted / thickness**2)

    def cautions(self) -> Iterator[Caution]:
        yield from self._within("thickness", 0.025, 0.2, "diameter")
        yield from self._within("support_diameter", 0.6, 0.9, "diameter")
        if not 0.15 <= self.poisson <= 0.35:
            yield outside_validity(
                "This disc's stresses are checked for a poisson of 0.15 to 0.35. Use a mesh."
            )

    def cautions_in_use(self, criterion: Criterion, *, is_part: bool) -> Iterator[Caution]:
        if is_part and self.rests_on_balls:
            yield support_left_out(
                "The three balls are taken to act as a ring, which understates the stresses "
                "between them and the centre."
            )

    def _within(self, key: str, least: float, most: float, base: str) -> Iterator[Caution]:
        # Rounded, so that a disc at the very limit is inside it.
        if not least <= round(getattr(self, key) / getattr(self, base), 9) <= most:
            yield outside_validity(
                f"This disc's stresses are checked for a {key} of {least:g} to {most:g} times its "
                f"{base}. Use a mesh."
            )

    def strain_limit(self) -> float:
        """Where a plate under a central force has sagged by a quarter of its thickness."""
        compliance = 3 * (3 + self.poisson) * (1 - self.poisson) / (16 * math.pi)
        force_over_modulus = self.thickness**4 / (4 * compliance * self.support_diameter**2)
        return force_over_modulus * self.load().stress


@dataclass(frozen=True)
class BallOnThreeBalls(CentreLoadedDisc):
    """The peak stress is after Staudacher, Lube and Supancic (2023)."""

    def load(self) -> Load:
        support = self.support_diameter / 2
        stoutness, overhang = self.thickness / support, self.diameter / self.support_diameter
        exponent = 0.697 * (1 + self.poisson) - 0.118 * math.log(stoutness)
        exponent -= 0.728 * (overhang * stoutness**2) ** 0.25
        return Load("force", math.exp(exponent) / self.thickness**2)


@dataclass(frozen=True)
class BallOnRing(CentreLoadedDisc):
    """The peak stress is a thin plate's, loaded within a third of its thickness of the centre."""

    rests_on_balls = False

    def load(self) -> Load:
        return self._plate_load(2 * self.thickness / 3)


@dataclass(frozen=True)
class PistonOnThreeBalls(CentreLoadedDisc):
    """Follows the method of ISO 6872, in which the piston presses evenly."""

    load_diameter: float

    def __post_init__(self) -> None:
        super().__post_init__()
        self.require_rising("load_diameter", "support_diameter")

    def _contact_diameter(self) -> float:
        return max(self.load_diameter, super()._contact_diameter())

    def load(self) -> Load:
        return self._plate_load(self.load_diameter)

    def cautions(self) -> Iterator[Caution]:
        yield from super().cautions()
        if round(self.load_diameter / self.thickness, 9) < 0.85:
            yield outside_validity(
                "Under a piston narrower than 0.85 times the disc's thickness, the formula of "
                "ISO 6872 overstates the stress. Use ball-on-three-balls, or a mesh."
            )
        if round(self.load_diameter / self.support_diameter, 9) > 0.2:
            yield outside_validity(
                "Under a piston wider than a fifth of the support_diameter, three balls no longer "
                "act as a ring. Use a mesh."
            )
