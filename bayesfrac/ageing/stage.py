"""One stage in the life of a body."""

from typing import NamedTuple

from bayesfrac.ageing.history import History
from bayesfrac.laws.maths import Tensor


class Step(NamedTuple):
    """From the time `begin` in h, the stress is exp(`log_factor`) times that of the stage."""

    log_factor: Tensor
    begin: Tensor


class Stage(NamedTuple):
    """A stress in MPa for a time in h, both as logarithms, at a temperature in K.

    Without a time, the load is too brief for ageing. Under a `history`, the stress is that at a
    factor of 1. Where the arrays hold several kinds of test, two masks tell them apart:
    `is_timed` where time counts at all, and `is_ramp` where the stress rises steadily to its value.
    A stage that is survived may end in a steady fall, which lasts exp(`log_unloading`), to the
    share `rest` of its stress. If it stresses the body in a pattern of its own, `log_relative` has
    that for each entry, as `temperatures` has each entry's own.
    Where the `frequency` in 1/h is above 0, the stress is the peak of a sine that falls to the
    share `ratio` of it. A step-stress test has `steps`.
    """

    log_stress: Tensor
    log_time: Tensor = None
    temperature: Tensor = None
    history: History | None = None
    is_timed: Tensor = None
    is_ramp: Tensor = None
    log_unloading: Tensor = None
    rest: Tensor = None
    log_relative: Tensor = None
    ratio: Tensor = None
    frequency: Tensor = None
    steps: tuple[Step, ...] = ()
    temperatures: Tensor = None


class Equivalent(NamedTuple):
    """ln of the inert strength below which a flaw fails, and its slopes by ln stress and time."""

    log_stress: Tensor
    by_stress: Tensor
    by_time: Tensor
