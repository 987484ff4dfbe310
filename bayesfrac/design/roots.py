"""Roots of rising functions, one for each draw."""

from collections.abc import Callable

import numpy as np

from bayesfrac.bodies.spectrum import Floats
from bayesfrac.errors import FitError
from bayesfrac.laws.maths import Tensor

# Searches span what a float can hold, as logarithms: 1e-300 to 1e300.
LOG_LIMIT = 300 * np.log(10)
_AT_ONCE = 1000  # keeps the temporaries in the processor's cache
_PILOTS = 64
_TOLERANCE = 1e-11

# From ln of the unknown, and the indices of the draws that it belongs to.
Rising = Callable[[Tensor, Tensor], Floats]


def in_blocks(function: Rising, x: Tensor, which: Tensor) -> Floats:
    x = np.broadcast_to(x, which.shape)
    blocks = (slice(start, start + _AT_ONCE) for start in range(0, len(which), _AT_ONCE))
    return np.concatenate([function(x[block], which[block]) for block in blocks])


def solve_rising(function: Rising, count: int, like: Floats | None = None) -> Floats:
    """-inf or +inf for a root beyond the search. It looks first among roots `like` these."""
    which = np.arange(count)
    if like is None and count > _AT_ONCE:
        like = _search(function, which[:: count // _PILOTS])
    if like is None or not len(like := like[np.isfinite(like)]):
        return _search(function, which)
    reach = np.ptp(like) + 1e-3
    ends = np.clip([like.min() - reach, like.max() + reach], -LOG_LIMIT, LOG_LIMIT)
    roots = _search(function, which, *ends)
    if (missed := np.isinf(roots)).any():
        roots[missed] = _search(function, which[missed])
    return roots


def _search(
    function: Rising, which: Tensor, lowest: float = -LOG_LIMIT, highest: float = LOG_LIMIT
) -> Floats:
    """Chandrupatla's method. Tests hold it to SciPy's, which is slow to import."""

    def tamed(x: Tensor, rows: Tensor) -> Floats:
        if np.isnan(found := in_blocks(function, x, which[rows])).any():
            raise FitError("a prediction could not be computed for some of the posterior draws")
        return np.arcsinh(found / 100)  # ln H spans hundreds of decades under Duxbury-Leath

    rows = np.arange(len(which))
    # Each point has its x in the first row and its value in the second. The root lies between the
    # `new` and the `far` point, and the `old` one lies beyond the new.
    new, far = (np.array([np.full(len(rows), x), tamed(x, rows)]) for x in (lowest, highest))
    roots = np.select([new[1] > 0, far[1] < 0], [-np.inf, np.inf], np.nan)
    share, is_open = np.full(len(rows), 0.5), np.isnan(roots)
    while is_open.any():
        rows, share, new, far = rows[is_open], share[is_open], new[:, is_open], far[:, is_open]
        x = new[0] + share * (far[0] - new[0])
        trial = np.array([x, tamed(x, rows)])
        stays = (trial[1] > 0) == (new[1] > 0)
        new, far, old = trial, np.where(stays, far, new), np.where(stays, new, far)
        roots[rows], least = np.where(np.abs(new[1]) < np.abs(far[1]), new, far)
        with np.errstate(all="ignore"):
            margin = _TOLERANCE / np.abs(far[0] - new[0])
            share = np.clip(_next_share(new, far, old), margin, 1 - margin)
        is_open = (margin < 0.5) & (np.abs(least) > 1e-15)
    return roots


def _next_share(new: Floats, far: Floats, old: Floats) -> Floats:
    """Of the way from new to far: by an inverse parabola where that is monotonic, or else half."""
    across, up = (new - far) / (old - far)
    reach = (old[0] - new[0]) / (far[0] - new[0])
    share = old[1] / (far[1] - new[1]) - reach * far[1] / (old[1] - new[1])
    share *= new[1] / (far[1] - old[1])
    return np.where((up**2 < across) & ((1 - up) ** 2 < 1 - across), share, 0.5)
