"""The harm of cycling as such, after Walker, which adds to that of the time under load.

A cycle with the ratio R does what a hold at its peak does in the time τ (1-R)^q. Under the power
law, τ = B/B_cyclic.
"""

from typing import NamedTuple

import numpy as np
import rainflow

from bayesfrac.bodies.spectrum import Floats
from bayesfrac.laws.maths import Tensor
from bayesfrac.laws.parameter import Parameter

# From 0.1 ms, where a cycle at 100 Hz does no harm of its own, to a quarter of an hour.
CYCLE_TIME = Parameter("cycle_time", "the hold that harms as one cycle does", "h", (2.8e-8, 0.28))
B_CYCLIC = Parameter("B_cyclic", "crack-growth constant for cycles", "MPa^2", (1e-3, 1e9))
WALKER_EXPONENT = Parameter("walker_exponent", "q in (1-R)^q", "", (0.5, 20.0), may_be_zero=True)

# The rows of a sine crowd at both of its turning points, either of which may stress a flaw most.
_ROWS_OF_SINE = 48


class Cycles(NamedTuple):
    """By row of a history: the `number` of cycles that peak there in each pass, and their 1 - R."""

    number: Floats
    swing: Floats


def count_cycles(factors: Tensor) -> Cycles:
    """Count by the rainflow method, for one line or for each of several, as the history repeats.

    A cycle that never reaches tension does not count.
    """
    lines = np.atleast_2d(factors)
    count, swing = np.zeros(lines.shape), np.zeros(lines.shape)
    for index, line in enumerate(lines):
        # From the highest peak round to it again, so that every cycle closes.
        rows = (line.argmax() + np.arange(len(line) + 1)) % len(line)
        for span, mean, share, *ends in rainflow.extract_cycles(line[rows].tolist()):
            if span > 0 and (peak := mean + span / 2) > 0:
                row = max(rows[ends], key=line.__getitem__)
                count[index, row] += share
                swing[index, row] = max(swing[index, row], span / peak)
    return Cycles(count.reshape(np.shape(factors)), swing.reshape(np.shape(factors)))


def sine_rows(ratio: float) -> tuple[Floats, Floats]:
    """Return one cycle as rows, by the share of its time."""
    evenly = np.linspace(0, 1, _ROWS_OF_SINE + 1)
    shares = evenly - 0.8 * np.sin(4 * np.pi * evenly) / (4 * np.pi)
    # A chord lies below the sine by 1/12 of the curvature on average, so the rows make up for that.
    lengths = np.gradient(shares) * 2 * np.pi
    wave = np.clip(-np.cos(2 * np.pi * shares) * (1 + lengths**2 / 12), -1, 1)
    return shares, (1 + ratio) / 2 + (1 - ratio) / 2 * wave
