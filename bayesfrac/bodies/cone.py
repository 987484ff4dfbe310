"""A truncated cone under internal pressure."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from bayesfrac.bodies.body import Load
from bayesfrac.bodies.criteria import Points
from bayesfrac.bodies.quadrature import graded
from bayesfrac.bodies.shape import IntegratedShape, choice, outside_validity
from bayesfrac.bodies.spectrum import Floats
from bayesfrac.bodies.vessels import ENDS_LEFT_OUT, IN_BORE, lame
from bayesfrac.errors import Caution, InputError, Objection
from bayesfrac.units import figure


@dataclass(frozen=True)
class Cone(IntegratedShape):
    """`angle` lies between the wall and the base, and `wall` is measured radially.

    The default solution is Lamé's, taken along the wall's normal, with the meridional stress that
    balances the pressure's thrust; an open cone is held at its small end. "hausenbauer-lee" is
    the hoop stress and the integral of Shahani and Tavakoli, Modares Mech. Eng. 23 (2023) 597.
    """

    holds_fluid = True

    large_inner_radius: float
    wall: float
    height: float
    angle: float = field(metadata={"unit": "deg"})
    poisson: float | None = field(default=None, metadata={"unit": ""})
    solution: str = choice("equilibrium", "hausenbauer-lee")
    ends: str = choice("open", "closed")

    def __post_init__(self) -> None:
        if self.angle > 90:
            raise InputError("angle lies between the wall and the base, and is at most 90 deg")
        if self._bore(self.height) <= 0:
            tallest = self.large_inner_radius * np.tan(np.radians(self.angle))
            raise InputError(
                f"the bore closes at a height of {figure(tallest)} mm; angle lies between the "
                "wall and the base, so a cylinder has 90 deg"
            )
        if self._is_published and (self.poisson is None or self.ends == "closed"):
            raise InputError("the hausenbauer-lee solution needs poisson, and open ends")

    @property
    def _is_published(self) -> bool:
        return self.solution == "hausenbauer-lee"

    @property
    def is_multiaxial(self) -> bool:
        return not self._is_published

    @property
    def _sine(self) -> float:
        return float(np.sin(np.radians(self.angle)))

    def _bore(self, height: Floats | float) -> Floats:
        return self.large_inner_radius - height / np.tan(np.radians(self.angle))

    def stresses(self, bore: Floats, depth: Floats) -> list[Floats]:
        """Hoop, meridional and normal stress, at a radial depth into the wall."""
        if self._is_published:
            return [self._published_hoop(bore, depth)]
        sine = self._sine
        inner = bore / sine
        hoop, normal = lame(inner, inner + self.wall * sine, inner + depth * sine)
        thrust = bore**2 - (self.large_inner_radius**2 if self.ends == "open" else 0)
        return [hoop, thrust / (self.wall * (2 * bore + self.wall) * sine**2), normal]

    def _published_hoop(self, bore: Floats, depth: Floats) -> Floats:
        poisson, cosecant_squared = self.poisson or 0.0, self._sine**-2
        half_sum = poisson * (cosecant_squared - 1) / 2
        roots = half_sum + np.array([1, -1]) * np.sqrt(half_sum**2 + cosecant_squared)
        first, second = (
            (1 + poisson * root)
            / (root + poisson)
            * (1 + depth / bore) ** (root - 1)
            / ((1 + self.wall / bore) ** (root - other) - 1)
            for root, other in (roots, roots[::-1])
        )
        return first + second

    def load(self) -> Load:
        stresses = self.stresses(self._bore(np.zeros(1)), np.zeros(1))
        return Load("pressure", float(np.max(stresses)))

    def points(self, flaws: str) -> Iterator[Points]:
        height, rise = (rule[:, None] for rule in graded(0, self.height))
        bore, (depth, step) = self._bore(height), graded(0, self.wall)
        # The paper takes the height for the slant length, and so counts too little material.
        rise = rise * (self._sine if self._is_published else 1)
        if flaws == "volume":
            yield Points.of(2 * np.pi * (bore + depth) * step * rise, *self.stresses(bore, depth))
            return
        faces = np.array([0, self.wall])
        area = 2 * np.pi * (bore + faces) * rise / self._sine
        yield Points.of(area, *self.stresses(bore, faces)[:2], fluid=IN_BORE)
        if self.ends == "open":
            bore = self._bore(np.array([[0], [self.height]]))
            yield Points.of(2 * np.pi * (bore + depth) * step, *self.stresses(bore, depth)[::2])

    def _tension_at_support(self) -> float:
        """Geckeler's edge stress where an open cone sits flat on its small end, free to slide."""
        bore, sine = self._bore(self.height), self._sine
        thickness, radius = self.wall * sine, (bore + self.wall / 2) / sine
        thrust = (self.large_inner_radius**2 - bore**2) / (2 * radius * sine**2 * thickness)
        shear = thrust * thickness * sine * np.sqrt(1 - sine**2)
        decay = (3 * (1 - (self.poisson or 0.0) ** 2)) ** 0.25 / np.sqrt(radius * thickness)
        return float(3 * shear / (decay * thickness**2) - thrust)

    def cautions(self) -> Iterator[Caution]:
        if self._is_published:
            yield Objection(
                "unsafe-solution",
                "The Hausenbauer-Lee solution does not satisfy equilibrium. On its own published "
                "example its risk is 4.5 times too low. Do not design with it: remove solution.",
            )
        if self.ends == "closed":
            yield ENDS_LEFT_OUT
        elif (ratio := self._tension_at_support() / self.load().stress) > 0.8:
            yield outside_validity(
                "Unless the cone's seat pushes along its wall, the small end bends, with a tension "
                f"of about {figure(ratio, 2)} times the peak counted here. Use a mesh."
            )
        if self.angle < 60:
            yield outside_validity(
                "Below an angle of 60 deg a cone bends at its ends, which is left out. Use a mesh."
            )
        if self.height < 5 * self._sine * np.sqrt(self.large_inner_radius * self.wall):
            yield outside_validity(
                "This cone's wall is shorter than 5 √(radius × wall), so its supports shape the "
                "stress in all of it. Use a mesh."
            )
        if self.wall > self.large_inner_radius / 3:
            yield outside_validity(
                "The cone's solution is for walls up to a third of the large radius. Use a mesh."
            )
