"""A posterior predictive check aimed at the weakest specimens.

If the law holds, each specimen's ln H is a Gumbel variate, whatever its size, stress and time. The
weakest are set against the line through the others, which they cannot pull towards themselves.
"""

from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from bayesfrac.bodies.spectrum import Floats
from bayesfrac.core.fit import Fit, once_per_fit
from bayesfrac.core.observations import Observations
from bayesfrac.core.pointwise import log_hazards, row_blocks
from bayesfrac.errors import Caution, Objection
from bayesfrac.laws.maths import NUMPY, Tensor, log_failure_probability, log_hazard_at
from bayesfrac.laws.titles import under_law
from bayesfrac.units import figure

POOR_FIT = 0.01
_LEAST_SPECIMENS, _DRAWS = 8, 100
_REPLICATED_VALUES, _LEAST_REPLICATES, _MOST_REPLICATES = 1_000_000, 1000, 4000


class TailCheck(NamedTuple):
    """`weakest_are` "weaker" or "stronger" than the law predicts."""

    p_value: float
    weakest_are: str

    @property
    def is_poor(self) -> bool:
        return self.p_value < POOR_FIT

    @property
    def is_too_weak(self) -> bool:
        """Whether the law misfits on its unsafe side."""
        return self.is_poor and self.weakest_are == "weaker"


@once_per_fit
def check_tail(fit: Fit) -> TailCheck | None:
    """None where there are too few single specimens to show anything."""
    observations = fit.observations.only(fit.observations.order)
    rows = ~observations.summarised
    if rows.sum() < _LEAST_SPECIMENS:
        return None
    rng = np.random.default_rng([fit.study.seed, 0, 1])
    ended = log_hazards(fit.material, observations, draws := fit.draws(_DRAWS), rows)
    completed = _completed(ended, observations, rows, rng)
    if (unseen := observations.broke_earlier[rows]).any():
        started = log_hazards(fit.material, observations.pinned_to(observations.lower), draws, rows)
        started = np.where(observations.failed[rows], started, -np.inf)
        completed = np.where(unseen, drawn_between(started, ended, rng), completed)
    found = _measures(np.sort(completed, axis=1))
    replicates, extremes = _replicated(int(rows.sum()))
    below = _shares_below(replicates, found)
    as_extreme = np.searchsorted(extremes, np.minimum(below, 1 - below).min(axis=0), "right")
    shares = below.mean(axis=1)
    # Any sign of weakness counts, even where another measure leans further the other way.
    is_weaker = shares.min() < max(POOR_FIT, 1 - shares.max())
    p_value = float((as_extreme.mean() + 1) / (len(extremes) + 1))
    return TailCheck(p_value, "weaker" if is_weaker else "stronger")


def _completed(
    ended: Floats, observations: Observations, rows: Tensor, rng: np.random.Generator
) -> Floats:
    """A run-out would have broken somewhere above its H, and a break on loading did below."""
    ended, uniform = np.clip(ended, -600, 600), rng.uniform(1e-300, 1, ended.shape)
    beyond = np.logaddexp(ended, np.log(-np.log(uniform)))
    before = np.log(-np.log1p(-uniform * np.exp(log_failure_probability(NUMPY, ended))) + 1e-300)
    return np.select(
        [observations.failed[rows], observations.broke_on_loading[rows]], [ended, before], beyond
    )


def drawn_between(started: Floats, ended: Floats, rng: np.random.Generator) -> Floats:
    """ln H at a break between two inspections, drawn from the law itself."""
    first, last = np.exp(np.clip([started, ended], -600, 600))
    rise = -np.log1p(rng.uniform(size=first.shape) * np.expm1(np.minimum(first - last, 0)))
    return np.log(first + rise)


def _measures(ordered: Floats) -> Floats:
    """For rows of rising ln H: the weakest and the weakest fifth against the line; the fifth."""
    count = ordered.shape[1]
    weak = max(2, count // 5)
    expected = log_hazard_at((np.arange(weak, count) + 0.5) / count)
    centred, others = expected - expected.mean(), ordered[:, weak:]
    slope = np.maximum(others @ centred / (centred @ centred), 1e-12)
    level, fifth = others.mean(axis=1) - slope * expected.mean(), ordered[:, :weak].mean(axis=1)
    # The last sees a slope or level that a prior or a fixed value forces on the specimens.
    return np.array([(ordered[:, 0] - level) / slope, (fifth - level) / slope, fifth])


def _shares_below(replicates: Floats, measures: Floats) -> Floats:
    pairs = zip(replicates, measures, strict=True)
    places = [
        np.searchsorted(known, found) + np.searchsorted(known, found, "right")
        for known, found in pairs
    ]
    return np.array(places) / (2 * replicates.shape[1])


@lru_cache(maxsize=16)
def _replicated(count: int) -> tuple[Floats, Floats]:
    """Each measure under the law, and the tail probability of the most extreme; both in order."""
    samples = int(np.clip(_REPLICATED_VALUES // count, _LEAST_REPLICATES, _MOST_REPLICATES))
    rng, blocks = np.random.default_rng(0), row_blocks(np.arange(samples), count)
    gaps = (rng.exponential(size=(len(block), count)) / np.arange(count, 0, -1) for block in blocks)
    # Rényi's form of sorted exponentials
    measures = np.hstack([_measures(np.log(block.cumsum(axis=1))) for block in gaps])
    below = _shares_below(replicates := np.sort(measures, axis=1), measures)
    return replicates, np.sort(np.minimum(below, 1 - below).min(axis=0))


def tail_cautions(checks: Mapping[str, TailCheck | None]) -> Iterator[Caution]:
    poor = {law: check for law, check in checks.items() if check and check.is_poor}
    if len(poor) == len(checks) > 1:
        best = max(check.p_value for check in poor.values())
        yield Objection(
            "no-law-fits",
            f"Every law fits the weakest specimens badly (p = {figure(best, 1)} at best), so the "
            "comparison only ranks poor laws. Look at those fractures: mixed batches, a second "
            "kind of flaw or a faulty test are the usual causes.",
        )
    for law, check in poor.items():
        effect = "too high" if check.is_too_weak else "needlessly low"
        yield under_law(
            law,
            "poor-tail-fit",
            f"the weakest specimens are {check.weakest_are} than this law predicts "
            f"(p = {figure(check.p_value, 1)}), so its admissible stress may be {effect}.",
        )
