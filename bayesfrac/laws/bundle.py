"""A bundle's hazard from that of its fibres, smooth in m and cheap enough to sample.

For each count of fibres, the exact distribution is tabulated once as a Chebyshev series in ln m and
the fibre's ln H. Beyond the table, ln H goes on straight, which overstates the risk.
"""

from functools import lru_cache

import numpy as np
import scipy
from numpy.polynomial import chebyshev

from bayesfrac.bodies.spectrum import Floats
from bayesfrac.laws.daniels import log_failure_probability
from bayesfrac.laws.law import Hazard
from bayesfrac.laws.maths import Maths, Tensor

MODULI = (1.0, 64.0)
# Normal deviates of F from 4e-18 to 1 - 5e-6.
_DEVIATES = np.linspace(-8.6, 4.4, 131)
_TERMS_IN_M, _TERMS_IN_H = 48, 40
# Few fibres fail one by one, which leaves ripples that need more points.
_FEW, _SEVERAL = 30, 150
# Larger bundles are interpolated between these two and the infinite one.
_LARGE = (500, 2000)


def _limit(fibres: int, m: float) -> tuple[float, float, float]:
    """The fibre's ln H where an infinite bundle fails, Daniels' spread, and Smith's shift."""
    spread = m * np.sqrt(np.expm1(1 / m) / fibres)
    return -np.log(m) - 1, spread, 0.99615 * (m / fibres) ** (2 / 3) * np.exp(2 / (3 * m))


def _exact_quantiles(fibres: int, m: float) -> Floats:
    """The fibre's ln H at each of `_DEVIATES`, from exact values at nearly even deviates."""
    centre, spread, _ = _limit(fibres, m)
    stride = 0.2 if fibres < _SEVERAL else 0.6

    def deviate(log_hazard: float) -> float:
        return float(scipy.special.ndtri_exp(log_failure_probability(fibres, m, log_hazard)))

    found = {centre: deviate(centre)}
    for direction, end in ((1, _DEVIATES[-1]), (-1, _DEVIATES[0])):
        at, step = centre, direction * stride * min(spread, 1.0)
        while direction * (end - found[at]) > 0:
            found[at + step] = deviate(at + step)
            at, step = at + step, step * min(1.5, stride / abs(found[at + step] - found[at]))
    log_hazards, deviates = np.array(sorted(found.items())).T
    return scipy.interpolate.make_interp_spline(deviates, log_hazards, k=5)(_DEVIATES)


def _quantiles(fibres: int, m: float) -> Floats:
    if fibres <= _LARGE[-1]:
        return _exact_quantiles(fibres, m)

    def asymptote(count: int) -> tuple[Floats, float]:
        centre, spread, shift = _limit(count, m)
        return centre + shift + spread * _DEVIATES, spread

    # What the asymptote leaves, in spreads, falls as N^(-1/3) and N^(-1/2).
    left = [(_exact_quantiles(n, m) - asymptote(n)[0]) / asymptote(n)[1] for n in _LARGE]
    powers = np.array([*_LARGE, fibres], dtype=float)[:, None] ** [-1 / 3, -1 / 2]
    leading, spread = asymptote(fibres)
    return leading + spread * powers[2] @ np.linalg.solve(powers[:2], left)


@lru_cache(maxsize=64)
def bundle_table(fibres: int) -> Floats:
    """By term in m: the fibre's ln H at both ends, then the terms of ln H and of its slope."""
    nodes = chebyshev.chebpts1(
        _TERMS_IN_M // (1 if fibres < _FEW else 2 if fibres < _SEVERAL else 4)
    )
    log_hazards = np.log(-scipy.special.log_ndtr(-_DEVIATES))
    rows = []
    for m in np.exp(np.interp(nodes, [-1, 1], np.log(MODULI))):
        of_fibre = log_hazards if fibres == 1 else _quantiles(fibres, m)
        curve = scipy.interpolate.make_interp_spline(
            np.interp(of_fibre, of_fibre[[0, -1]], [-1, 1]), log_hazards, k=5
        )
        terms = chebyshev.chebinterpolate(curve, _TERMS_IN_H - 1)
        rows.append([*of_fibre[[0, -1]], *terms, *chebyshev.chebder(terms), 0.0])
    table = chebyshev.chebfit(nodes, rows, len(nodes) - 1)
    return np.pad(table, [(0, _TERMS_IN_M - len(nodes)), (0, 0)])


def bundle_hazard(xp: Maths, m: Tensor, fibre: Hazard, tables: Tensor, choice: Tensor) -> Hazard:
    """`tables` has one for each count of fibres, and `choice` a 1 for the body's own."""

    def within(x: Tensor) -> Tensor:
        return xp.minimum(xp.maximum(x, -1 + 1e-12), 1 - 1e-12)

    def polynomials(x: Tensor, count: int) -> Tensor:
        return xp.cos(xp.arccos(within(x)) * np.arange(float(count)))

    lowest, highest = np.log(MODULI)
    in_m = polynomials(2 * (xp.log(m) - lowest) / (highest - lowest) - 1, _TERMS_IN_M)
    tables = tables.reshape((-1, _TERMS_IN_M, 2 + 2 * _TERMS_IN_H))
    row = (choice[..., None] * xp.tensordot(in_m, tables, axes=([in_m.ndim - 1], [1]))).sum(axis=-2)
    start, end = row[..., 0][..., None], row[..., 1][..., None]
    x = 2 * (fibre.log - start) / (end - start) - 1
    basis = polynomials(x, _TERMS_IN_H)
    value = (basis * row[..., 2 : 2 + _TERMS_IN_H]).sum(axis=-1, keepdims=True)
    slope = (basis * row[..., 2 + _TERMS_IN_H :]).sum(axis=-1, keepdims=True)
    return Hazard(value + slope * (x - within(x)), slope * 2 / (end - start) * fibre.slope)


def broken_fraction(m: Floats, log_hazard: Floats) -> Floats:
    """Of an infinite bundle, from a fibre's ln H at the bundle stress; 1 once it has collapsed.

    It solves Φ = 1 - exp(-H/(1 - Φ)^m), the fixed point of Lara-Curzio's iteration.
    """
    load = np.exp(np.minimum(np.log(m) + log_hazard, 0.0))
    standing = -np.expm1(scipy.special.lambertw(-np.minimum(load, np.exp(-1) - 1e-16)).real / m)
    return np.where(load > np.exp(-1) * (1 + 1e-9), 1.0, standing)
