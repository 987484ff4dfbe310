"""The stress spectrum, to which every body reduces."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

SIZE_UNITS = {"volume": "mm^3", "surface": "mm^2", "length": "mm"}


@dataclass(frozen=True, eq=False)
class Spectrum:
    """Stresses relative to the peak, as logarithms, and the size that carries each.

    The first entry is the peak itself. The laws rely on that, to sum hazards without overflow.
    """

    log_stress: NDArray[np.float64]
    size: NDArray[np.float64]

    def __post_init__(self) -> None:
        if self.log_stress[0] != 0 or self.log_stress.max() > 0 or self.size[0] <= 0:
            raise ValueError("a spectrum starts with its peak, which must have a size")

    @classmethod
    def uniform(cls, size: float) -> Self:
        return cls(np.zeros(1), np.array([size], dtype=float))

    def effective_size(self, modulus: ArrayLike) -> NDArray[np.float64]:
        """The uniformly stressed size with the same Weibull risk, Σ w s^m."""
        return np.exp(np.multiply.outer(modulus, self.log_stress)) @ self.size


def _quadrature() -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Nodes and weights for integrals over u = -ln s from 0 to infinity.

    The risk sits near u = 1/m, and m spans decades. The trapezoid rule in ln u serves them all
    alike; the inner exponential shortens the tail towards the peak.
    """
    step = 0.4
    t = np.arange(-2.4, 10.6, step)
    u = 5e-4 * np.exp(t - np.exp(-t))
    return u, step * u * (1 + np.exp(-t))


def tapered(uniform: float, linear: float, bilinear: float) -> Spectrum:
    """Sizes at the peak, under s = x, and under s = x y, for x and y spread evenly over (0, 1)."""
    u, weight = _quadrature()
    size = weight * np.exp(-u) * (linear + bilinear * u)
    # The first node lies within 1e-9 of the peak, and stands for it.
    size[0] += uniform
    return Spectrum(np.concatenate([[0.0], -u[1:]]), size)
