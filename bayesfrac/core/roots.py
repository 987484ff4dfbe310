"""Roots of rising functions, one for each draw."""

from collections.abc import Callable

import numpy as np
from scipy.optimize.elementwise import find_root

from bayesfrac.bodies.spectrum import Floats
from bayesfrac.errors import FitError
from bayesfrac.laws.maths import Tensor

# Searches span what a float can hold, as logarithms: 1e-300 to 1e300.
LOG_LIMIT = 300 * np.log(10)
_AT_ONCE = 1000  # keeps the temporaries in the processor's cache
_PILOTS = 64
_TOLERANCES = {"xatol": 1e-11, "xrtol": 0.0, "fatol": 1e-15}

# From ln of the unknown, and the indices of the draws that it belongs to.
Rising = Callable[[Tensor, Tensor], Floats]


def in_blocks(function: Rising, x: Tensor, which: Tensor, size: int = _AT_ONCE) -> Floats:
    """The function's values, for so many draws at a time."""
    x = np.broadcast_to(x, which.shape)
    blocks = (slice(start, start + size) for start in range(0, len(which), size))
    return np.concatenate([function(x[block], which[block]) for block in blocks])


def solve_rising(function: Rising, count: int, like: Floats | None = None) -> Floats:
    """The roots as `roots_of` finds them, but it refuses a function that is not a number."""
    if np.isnan(roots := roots_of(function, count, like)).any():
        raise FitError("a prediction could not be computed for some of the posterior draws")
    return roots


def roots_of(function: Rising, count: int, like: Floats | None = None) -> Floats:
    """One root for each draw, or ±inf beyond the search. It looks first near those `like` them."""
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
    has_gap = np.full(len(which), False)

    def compressed(x: Floats, place: Tensor) -> Floats:
        """ln H spans hundreds of decades under Duxbury-Leath, which would slow the search."""
        rows = place.astype(int)
        found = in_blocks(function, x, which[rows])
        has_gap[rows] |= np.isnan(found)
        return np.arcsinh(np.nan_to_num(found) / 100)

    with np.errstate(all="ignore"):
        places = np.arange(len(which))
        found = find_root(compressed, (lowest, highest), args=(places,), tolerances=_TOLERANCES)
    beyond = np.where(found.f_bracket[0] > 0, -np.inf, np.inf)
    return np.where(has_gap, np.nan, np.where(found.success, found.x, beyond))
