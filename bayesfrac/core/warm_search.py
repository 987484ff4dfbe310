"""Roots that move smoothly with a position, such as the lifetime with the stress."""

from collections.abc import Callable
from functools import partial

import numpy as np

from bayesfrac.bodies.spectrum import Floats
from bayesfrac.core.roots import LOG_LIMIT, Rising, solve_rising

# Takes what `solve_rising` does.
Solver = Callable[[Rising, int, Floats | None], Floats]

_NEIGHBOURS, _MOST_STEPS = 3, 8
# Under a history the hazard rises in stairs, and the error is then as large as the last step.
_FIRST_STEP, _LAST_STEP = 1e-5, 1e-9


class WarmSearch:
    """It starts from the roots at the last few positions, and finds what `solve_rising` finds."""

    def __init__(self) -> None:
        self._known: dict[float, Floats] = {}

    def at(self, position: float) -> Solver:
        return partial(self._solve, position)

    def _solve(self, position: float, function: Rising, count: int, like: Floats | None) -> Floats:
        with np.errstate(all="ignore"):
            roots = _by_secants(function, self._guess(position, count))
        if len(missed := np.flatnonzero(np.isnan(roots))):
            roots[missed] = solve_rising(
                lambda x, which: function(x, missed[which]), len(missed), like
            )
        self._known = dict([*self._known.items(), (position, roots)][-_NEIGHBOURS:])
        return roots

    def _guess(self, position: float, count: int) -> Floats:
        """By the polynomial through the known roots; not a number without any."""
        guess = np.full(count, 0.0 if self._known else np.nan)
        for node, roots in self._known.items():
            others = np.array([other for other in self._known if other != node])
            guess += np.prod((position - others) / (node - others)) * roots
        return guess


def _by_secants(function: Rising, guess: Floats) -> Floats:
    """The roots to which a few steps from the guess converge. The others are not a number."""
    roots, which = np.full(len(guess), np.nan), np.flatnonzero(np.abs(guess) < LOG_LIMIT)
    if not len(which):
        return roots
    x, last_x = guess[which], guess[which] + _FIRST_STEP
    last_value = function(last_x, which)
    for _ in range(_MOST_STEPS):
        value = function(x, which)
        slope = (value - last_value) / (x - last_x)
        step = -value / slope
        is_sound = (slope > 0) & (np.abs(x + step) < LOG_LIMIT)
        # Beside a jump, as at the end of a guaranteed life, a small step alone says nothing.
        is_done = is_sound & (np.maximum(np.abs(step), np.abs(value)) < _LAST_STEP)
        roots[which[is_done]] = (x + step)[is_done]
        if not (goes_on := is_sound & ~is_done).any():
            break
        which, last_x, last_value, x = (each[goes_on] for each in (which, x, value, x + step))
    return roots
