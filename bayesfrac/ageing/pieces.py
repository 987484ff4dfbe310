"""A history, cut into the pieces through which a crack is stepped."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from bayesfrac.ageing.cycles import Cycles, count_cycles
from bayesfrac.ageing.history import History
from bayesfrac.bodies.spectrum import Floats
from bayesfrac.laws.maths import Tensor

# Along one piece, the load changes by so much of its highest, and ln of the speed by so much.
_LOAD_STEP, _SPEED_STEP, _FINE_SPEED_STEP = 0.1, 1.0, 0.05
# Beyond so many pieces, the time is gathered by levels of load, in a few blocks or in a single one.
_MOST_STEPPED, _MOST_AVERAGED, _BLOCKS = 300, 10, 12
_MOST_FINE_VALUES = 200_000
_ANY_TEMPERATURE = 300.0  # K, where it does not count


def _depths(count: int) -> Floats:
    """In ln below the highest load, and closest where the cracks grow fastest."""
    places = np.linspace(0, 1, count)
    return 0.15 * places + 0.85 * places**2 + 2.5 * places**6


class Piece(NamedTuple):
    """A straight line from the `first` to the `last` factor, which is there from `begin` to `end`.

    It lasts `length`, and has any `cycles` of this `swing`. Its temperatures are in K.
    All but the `begin` and the `end` may differ by entry. One that `is_gathered` stands for times
    anywhere between those two.
    """

    begin: float
    end: float
    length: Tensor
    first: Tensor
    last: Tensor
    first_temperature: Tensor = _ANY_TEMPERATURE
    last_temperature: Tensor = _ANY_TEMPERATURE
    cycles: Tensor = 0.0
    swing: Tensor = 1.0
    is_gathered: bool = False

    @property
    def is_level(self) -> bool:
        return bool(
            np.all((self.first == self.last) & (self.first_temperature == self.last_temperature))
        )

    def up_to(self, time: Tensor) -> "Piece":
        """Return as much of it as lies before this time. What has not begun has no load."""
        if np.all(time >= self.end):
            return self
        has_begun = time >= self.begin
        share = has_begun
        if self.end > self.begin and not self.is_gathered:
            share = np.clip((time - self.begin) / (self.end - self.begin), 0, 1)
        return self._replace(
            length=self.length * share,
            first=self.first * has_begun,
            last=(self.first + share * (self.last - self.first)) * has_begun,
            last_temperature=self.first_temperature
            + share * (self.last_temperature - self.first_temperature),
        )


@dataclass(frozen=True)
class Course(History):
    """A history that is ready to be stepped through.

    `activation` is the highest Q/R among the draws in K, and `walker_exponent` the least q, or None
    where cycles as such do no harm.
    """

    activation: float = 0.0
    walker_exponent: float | None = None

    @cached_property
    def stepped(self) -> list[Piece]:
        """The pieces of one pass, in order."""
        changes = np.abs(np.diff(np.clip(self._lines, 0, None))).max(axis=0) / self.highest
        of_speed = self._counts(_SPEED_STEP)
        # Heat may move the harm to the low end of a piece, which is then further from its top.
        steps = np.where(self._counts(_FINE_SPEED_STEP) > 1, _LOAD_STEP / 3, _LOAD_STEP)
        counts = np.maximum(of_speed, np.ceil(changes / steps - 1e-9))
        if counts.sum() <= _MOST_STEPPED:
            return list(self._straight(counts))
        edges = np.unique(np.linspace(0, len(counts), _BLOCKS + 1).astype(int))
        blocks = pairwise(edges)
        return [piece for block in blocks for piece in self._gathered(*block, _depths(24))]

    @cached_property
    def averaged(self) -> list[Piece]:
        """Pieces in any order, with the same mean speed over a pass."""
        pieces = self._straight(self._counts(_SPEED_STEP))
        harmful = [piece for piece in pieces if np.any(piece.length) or np.any(piece.cycles)]
        if len(harmful) <= _MOST_AVERAGED:
            return harmful
        return list(self._gathered(0, len(self.times) - 1, _depths(48)))

    @cached_property
    def _lines(self) -> Floats:
        return np.atleast_2d(self.factors).astype(float)

    @cached_property
    def _kelvin(self) -> Floats:
        """By row, for each line or for all at once."""
        return np.atleast_2d(
            self.temperatures if self.is_heated else [_ANY_TEMPERATURE] * len(self.times)
        )

    @cached_property
    def _cycles(self) -> Cycles:
        if self.walker_exponent is None:
            return Cycles(*[np.broadcast_to(0.0, self._lines.shape)] * 2)
        return count_cycles(self._lines)

    def _counts(self, step: float) -> Floats:
        """Into how many pieces the temperature cuts each segment."""
        changes = np.abs(np.diff(self.activation / self._kelvin)).max(axis=0)
        return np.clip(np.ceil(changes * (np.diff(self.times) > 0) / step), 1, 100)

    def _straight(self, counts: Floats) -> Iterator[Piece]:
        times, lines, cycles = self.times, self._lines, self._cycles
        for row, time in enumerate(times):
            # Each row has a piece of its own, which finds a peak that lasts no time.
            level, count, swing = lines[:, row], cycles.number[:, row], cycles.swing[:, row]
            yield Piece(time, time, 0.0, level, level, cycles=count, swing=swing)
            if row == len(counts) or times[row + 1] == time:
                continue
            edges = np.linspace(0, 1, int(counts[row]) + 1)
            for shares in pairwise(edges):
                (begin, end), factors, own = (
                    [ends[row] + share * (ends[row + 1] - ends[row]) for share in shares]
                    for ends in (times, lines.T, self._kelvin.T)
                )
                yield Piece(begin, end, end - begin, *factors, *own)

    def _gathered(self, first: int, last: int, depths: Floats) -> Iterator[Piece]:
        """Yield holds at rising levels, which do no less harm than these rows.

        The speed is convex in the load, so it is safe to share a time between the levels around it.
        Each level is as warm as its times are under the highest Q, which is safe for a lower one.
        """
        rows = np.arange(first, last + 1)
        most = max(1, _MOST_FINE_VALUES // (len(self._lines) * len(rows)))
        counts = np.minimum(self._counts(_FINE_SPEED_STEP)[first:last], most).astype(int)
        block = History(self.times[first : last + 1], self._lines[:, rows], self._kelvin[:, rows])
        fine = block.split(counts)
        ends, kelvin = (fine.factors[:, :-1], fine.factors[:, 1:]), fine.temperatures
        coldness = 1 / np.maximum(kelvin[:, :-1], kelvin[:, 1:])
        least = coldness.min(axis=1)
        activation, lengths = max(self.activation, 1.0), np.diff(fine.times)
        hastened = lengths * np.exp(activation * (least[:, None] - coldness))
        levels = np.maximum(block.factors.max(axis=1), 1e-300) * np.exp(-depths)[:, None]
        times, hastened = (_by_level(levels, *ends, own) for own in (lengths, hastened))
        shares = np.divide(hastened, times, out=np.ones_like(times), where=times > 0)
        temperatures = 1 / (least - np.log(shares.clip(1e-300, 1)) / activation)

        rows = rows if last == len(self.times) - 1 else rows[:-1]
        peaks, swings = self._lines[:, rows], self._cycles.swing[:, rows]
        widest = max(swings.max(), 1e-300)
        harm = self._cycles.number[:, rows] * (swings / widest) ** (self.walker_exponent or 0)
        cycles = _by_level(levels, peaks, peaks, harm)
        span = block.times[0], block.period
        for at in reversed(range(len(depths))):
            if not at or times[at].any() or cycles[at].any():
                level, own = levels[at], temperatures[at]
                yield Piece(*span, times[at], level, level, own, own, cycles[at], widest, True)


def _by_level(levels: Floats, first: Floats, last: Floats, weights: Tensor) -> Floats:
    """Share the weight of each straight line among the levels around it, which must fall.

    The shares are the second differences of the mean excess over each level.
    """
    low, high = np.minimum(first, last), np.maximum(first, last)
    levels = np.vstack([levels, np.zeros(levels.shape[1])])

    def excess(level: Floats) -> Floats:
        above = np.clip(high - level[:, None], 0, None)
        crossing = np.divide(above**2, 2 * (high - low), out=np.zeros_like(above), where=high > low)
        mean = np.where(low >= level[:, None], (low + high) / 2 - level[:, None], crossing)
        return (weights * mean).sum(axis=1)

    so_far = np.diff([excess(level) for level in levels], axis=0) / -np.diff(levels, axis=0)
    shares = np.diff(so_far, axis=0, prepend=0)
    return np.where(shares > 1e-10 * so_far, shares, 0.0)
