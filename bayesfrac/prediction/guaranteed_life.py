"""Under several fields, the time before which no survivor of a proof test fails.

Nearly always some flaw is stressed in service and not in the proof, if only by the rounding of a
mesh or by a trace of residual stress on a neutral axis. So the least stressed entries are left out,
for as long as they could hardly fail by then even without any proof.
"""

from collections.abc import Sequence

import numpy as np

from bayesfrac.bodies.spectrum import Floats
from bayesfrac.bodies.superposition.entries import Entries
from bayesfrac.core.roots import LOG_LIMIT, solve_rising
from bayesfrac.laws.maths import Tensor
from bayesfrac.prediction.summation import Question, Summation

# The draws that look at every entry: about so many values, by draw, entry and state.
_VALUES, _LEAST_DRAWS = 3_000_000, 64


def log_guaranteed_life(
    cases: Sequence[Summation], question: Question, negligible: float, overshoot: float
) -> Floats:
    """For each draw, ln of the time at which service first reaches a flaw that the proof left.

    The `cases` are those of one population. What is left out has less than the `negligible` hazard,
    and less than that share of the unproved part's. The true peak is `overshoot` times the cases'.
    """
    highest = max(cases, key=lambda case: case.peak_stress)
    peak, pilots, every_draw = _peak(highest, overshoot), highest.pilots, np.arange(len(highest))
    lives = _log_lives(highest, peak, question, every_draw)
    # No life is longer than the peak's, so what is negligible by then is so throughout.
    unproved = question.unproved_for(lives[pilots].clip(-LOG_LIMIT, LOG_LIMIT))
    terms = [case.log_terms(case.entries, unproved, pilots) for case in cases]
    log_total = np.max([np.logaddexp.reduce(each, axis=1) for each in terms], axis=0)
    log_negligible = np.log(negligible) + np.minimum(log_total, 0)
    for case, log_terms in zip(cases, terms, strict=True):
        if len(counted := _counted(case.entries, log_terms, log_negligible)):
            entries = Entries.joined([_peak(case, overshoot), case.entries.only(counted)])
            first = _first_reached(case, entries, question)
            lives = np.minimum(lives, _log_lives(case, first, question, every_draw))
    return np.where(lives > -LOG_LIMIT, lives, -np.inf)


def _peak(case: Summation, overshoot: float) -> Entries:
    """The most stressed entry, raised to the peak, which may lie between a mesh's points."""
    top = case.entries.only(case.entries.stress.max(axis=1).argmax()[None])
    factor = overshoot * max(1.0, case.peak_stress / top.stress.max())
    return top._replace(
        stress=top.stress * factor, proof=top.proof * factor, rest=top.rest * factor
    )


def _counted(entries: Entries, log_terms: Floats, log_negligible: Floats) -> Tensor:
    """The indices of the entries that count in any draw. The least risk per size goes first."""
    order = np.argsort(log_terms - np.log(entries.size.clip(np.finfo(float).tiny)), axis=1)
    so_far = np.logaddexp.accumulate(np.take_along_axis(log_terms, order, axis=1), axis=1)
    return np.unique(order[so_far > log_negligible[:, None]])


def _first_reached(case: Summation, entries: Entries, question: Question) -> Entries:
    """The few entries that service reaches first in some draw, of as many as can be looked at."""
    count = max(_LEAST_DRAWS, _VALUES // entries.stress.size)
    draws = np.union1d(case.pilots, np.arange(0, len(case), 1 + len(case) // count))
    log_excess, lives = case.log_excess(entries, question, draws), np.full(len(draws), np.inf)
    first: set[int] = set()
    sooner = {0, int((entries.proof / entries.stress.max(axis=1)).argmin())}
    while sooner:
        first |= sooner
        of_sooner = _log_lives(case, entries.only(np.array(sorted(sooner))), question, draws)
        lives = np.minimum(lives, of_sooner)
        excess = log_excess(lives.clip(-LOG_LIMIT, LOG_LIMIT), draws)
        sooner = set(excess.argmax(axis=1)[excess.max(axis=1) > 0].tolist()) - first
    return entries.only(np.array(sorted(first)))


def _log_lives(case: Summation, entries: Entries, question: Question, draws: Tensor) -> Floats:
    """For each of these draws, ln of the shortest life among the entries' weakest survivors."""
    log_excess = case.log_excess(entries, question, draws)
    return solve_rising(lambda x, which: log_excess(x, draws[which]).max(axis=1), len(draws))
