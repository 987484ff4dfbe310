"""The algebra of an ageing that can be fitted to lifetimes alone."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from bayesfrac.ageing.ageing import Ageing
from bayesfrac.ageing.reach import Reach
from bayesfrac.laws.law import Law
from bayesfrac.laws.maths import Maths, Tensor
from bayesfrac.laws.parameter import Values


@dataclass(frozen=True)
class Absorbing(Ageing, ABC):
    """An ageing with a form for `lifetimes_alone`, which do not tell the inert strength.

    They determine only a product that holds the law's stress scale. That scale is then 1, and
    `equivalent_stress` divides by it.
    """

    lifetimes_alone: bool = False

    @property
    def reach(self) -> Reach:
        return Reach(fast_fracture=not self.lifetimes_alone)

    def absorbs(self, law: Law) -> tuple[str, ...]:
        """Return the law's parameters that are 1, since its own stand for them."""
        return (law.stress_scale,) if self.lifetimes_alone else ()

    @abstractmethod
    def absorbed(self, xp: Maths, law: Law, values: Values, scale: Tensor) -> dict[str, Tensor]:
        """Return the product that holds the law's stress scale, once that is `scale` and not 1."""
