"""Which questions a fit can answer."""

from collections.abc import Iterable
from typing import NamedTuple, Self


class Reach(NamedTuple):
    """The questions that a fit can answer. The others are refused.

    Attributes
    ----------
    fast_fracture : bool
        Whether it knows the inert strength, which a proof test needs too. Lifetimes alone do not
        tell it.
    other_stresses : bool
        Whether it says anything of another stress than the tested one.
    other_temperatures : bool
        Whether it may be asked about another temperature than the tested one. Crack growth without
        an activation energy may, and a review then objects to a warmer service.
    """

    fast_fracture: bool = True
    other_stresses: bool = True
    other_temperatures: bool = True

    @classmethod
    def common_to(cls, reaches: Iterable[Self]) -> Self:
        """Return the questions that every one of these can answer."""
        return cls(*map(all, zip(*reaches, strict=True)))
