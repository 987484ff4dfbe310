"""Specimens of like conditions, and the ranks of failures among run-outs."""

from collections.abc import Iterator
from itertools import islice

import numpy as np
import scipy

from bayesfrac.bodies.spectrum import SIZE_UNITS, Floats
from bayesfrac.core.conditions import DURING_TEST, PROOF, RATE, TEMPERATURE
from bayesfrac.core.observations import Flags, Observations
from bayesfrac.laws.maths import Tensor, log_hazard_at
from bayesfrac.units import figure

SAME_STRESS, SAME_SIZE = 1.04, 1.5
SAME_RATE, SAME_TEMPERATURE = RATE.same_within, TEMPERATURE.same_within
_MOST_LEVELS = 10


def alike(values: Floats, among: Flags, ratio: float) -> Iterator[Flags]:
    """Groups in rising order, each spanning at most this ratio."""
    left = among.copy()
    while left.any():
        group = left & (values <= ratio * values[left].min())
        left &= ~group
        yield group


def in_few_groups(values: Floats, among: Flags, ratio: float, most: int) -> list[Flags]:
    """As `alike`, but wider where that would give more than `most` groups."""
    groups = list(islice(alike(values, among, ratio), most + 1))
    if len(groups) <= most:
        return groups
    span = values[among].max() / values[among & (values > 0)].min()
    return list(alike(values, among, span ** (1.001 / most)))


def span_in_words(values: Floats, unit: str) -> str:
    ends = dict.fromkeys(figure(end, 3) for end in (values.min(), values.max()))
    return f"{' to '.join(ends)} {unit}".strip()


def like_tests(tests: Observations, flaws: str) -> list[tuple[str, Flags]]:
    """The single specimens in groups that were tested alike, each with its description."""
    groups = [("lifetimes", tests.static & ~tests.stepped), ("strengths", tests.single_strengths)]
    for profile in np.unique(tests.profile[tests.stepped], axis=0):
        groups.append(("lifetimes in steps", (tests.profile == profile).all(axis=(1, 2))))
    sizes = tests.size * (np.ptp(tests.size) > 0)
    columns = [(tests.held_stress, tests.held_stress, SAME_STRESS, "at", "MPa")]
    for own in (*DURING_TEST, PROOF):
        values = tests.conditions[own.name]
        lead_in = "at" if own is TEMPERATURE and values[tests.inert].any() else own.lead_in
        columns.append((values, own.shown(values), own.same_within, lead_in, own.shown_unit))
    for values, shown, ratio, words, unit in (
        *columns,
        (sizes, sizes, SAME_SIZE, "of", SIZE_UNITS[flaws]),
    ):
        groups = [
            (
                f"{name} {words} {span_in_words(shown[rows], unit)}"
                if values[rows].any()
                else name,
                rows,
            )
            for name, among in groups
            for rows in in_few_groups(values, among, ratio, _MOST_LEVELS)
        ]
    return groups


def weibull_ranks(values: Floats, broke: Flags, among: Flags) -> tuple[Tensor, Floats]:
    """The broken specimens `among` in rising order, and ln(-ln(1 - F)) for each.

    F is the middle of the Kaplan-Meier step, shared evenly by ties: (i - 1/2)/N without run-outs.
    """
    index = np.flatnonzero(among & broke)
    index = index[np.argsort(values[index], kind="stable")]
    failures = values[index]
    curve = scipy.stats.ecdf(
        scipy.stats.CensoredData(uncensored=failures, right=values[among & ~broke])
    ).cdf
    first, beyond = (np.searchsorted(failures, failures, side) for side in ("left", "right"))
    before, after = curve.evaluate(np.nextafter(failures, -1)), curve.evaluate(failures)
    share = (np.arange(len(failures)) - first + 0.5) / (beyond - first)
    return index, log_hazard_at(before + share * (after - before))
