"""Rules for integrals of s^m, whose weight crowds towards the peak as m grows."""

from functools import cache

import numpy as np
from numpy.polynomial.legendre import leggauss

from bayesfrac.bodies.spectrum import Floats, Spectrum


@cache
def gauss(points: int) -> tuple[Floats, Floats]:
    """Gauss-Legendre nodes and weights on (0, 1)."""
    nodes, weights = leggauss(points)
    return (nodes + 1) / 2, weights / 2


def graded(start: float, end: float, levels: int = 7) -> tuple[Floats, Floats]:
    """Nodes and weights between two ends, on panels that shrink towards both."""
    half = np.concatenate([[0.0], 0.5 / 3.0 ** np.arange(levels, -1, -1)])
    edges = np.concatenate([half, 1 - half[-2::-1]])
    nodes, weights = gauss(6)
    widths = np.diff(edges)[:, None] * (end - start)
    left = start + edges[:-1, None] * (end - start)
    return (left + widths * nodes).ravel(), np.abs(widths * weights).ravel()


def _towards_the_peak() -> tuple[Floats, Floats]:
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
    u, weight = _towards_the_peak()
    size = weight * np.exp(-u) * (linear + bilinear * u)
    # The first node lies within 1e-9 of the peak, and stands for it.
    size[0] += uniform
    return Spectrum(np.concatenate([[0.0], -u[1:]]), size)
