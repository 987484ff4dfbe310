"""Tests that are yet to be made."""

from dataclasses import dataclass

from bayesfrac.core.batches import NEW_BATCH
from bayesfrac.core.conditions import FREQUENCY, SWING
from bayesfrac.core.observations import Test
from bayesfrac.units import duration, figure


@dataclass(frozen=True)
class Planned:
    """One test for each stress, whose time is the longest. `batch` is None for a new one.

    They are simulated `repeats` times for each of the `counts` of specimens.
    """

    tests: list[Test]
    batch: str | None
    counts: list[int]
    repeats: int

    @property
    def words(self) -> str:
        first = self.tests[0]
        kind = "inert strength tests"
        if first.rate:
            kind = f"strength tests at {figure(first.rate / 3600)} MPa/s"
        elif first.time:
            stresses = ", ".join(figure(test.stress) for test in self.tests)
            kind = f"lifetime tests at {stresses} MPa for up to {duration(first.time)}"
        if frequency := first.under(FREQUENCY):
            ratio = SWING.shown(first.under(SWING))
            kind += (
                f", in cycles at {figure(FREQUENCY.shown(frequency))} Hz and R = {figure(ratio)}"
            )
        kind += f" at {figure(first.temperature, 5)} K" if first.temperature else ""
        batch = f"; batch {self.batch or NEW_BATCH}" if first.batch else ""
        return f"{kind}; {first.body.description}{batch}"
