"""Where the specimens go on a probability plot."""

from typing import NamedTuple

import numpy as np

from bayesfrac.bodies.spectrum import Floats
from bayesfrac.core.fit import Fit
from bayesfrac.core.likelihood import columns_of, log_hazard
from bayesfrac.core.observations import Flags, Observations
from bayesfrac.core.pointwise import log_hazards
from bayesfrac.core.ranks import SAME_TEMPERATURE, alike, weibull_ranks
from bayesfrac.core.simulation import observed_at
from bayesfrac.laws.maths import NUMPY
from bayesfrac.prediction.risk import Risk
from bayesfrac.service.requirement import Requirement
from bayesfrac.units import figure

_MOST_GROUPS = 5
_LEAST_IN_GROUP = 3
_DRAWS, _CANDIDATES = 200, 2000


class Group(NamedTuple):
    """Specimens on one curve: the one for the conditions of specimen `like`."""

    label: str
    like: int
    failures: Floats
    ordinates: Floats
    runouts: int


def _conditions(observations: Observations, lifetimes: bool) -> tuple[Flags, Floats]:
    """The specimens to plot, and a row of test conditions for each of those."""
    chosen = (observations.static == lifetimes) & ~observations.summarised
    stress = observations.stress * lifetimes
    temperature = np.zeros(len(observations))
    for rows in alike(observations.temperature, chosen, SAME_TEMPERATURE):
        temperature[rows] = observations.temperature[rows].min()
    conditions = np.column_stack(
        [
            temperature,
            observations.rate,
            stress,
            observations.body,
            observations.proof,
            observations.batch_index,
            observations.frequency,
            observations.swing,
            observations.profile.sum(axis=(1, 2)),
        ]
    )
    return chosen, conditions[chosen]


def has_several_curves(observations: Observations, *, lifetimes: bool) -> bool:
    """Whether the conditions differ, and are few and full enough for a curve each."""
    counts = np.unique(_conditions(observations, lifetimes)[1], axis=0, return_counts=True)[1]
    return bool(1 < len(counts) <= _MOST_GROUPS and counts.min() >= _LEAST_IN_GROUP)


def groups(fit: Fit, *, lifetimes: bool, normalised: bool = False) -> list[Group]:
    """One group for each test condition; or, if asked or for many, all moved to the middle one."""
    observations = fit.observations.at_midpoints
    chosen, conditions = _conditions(observations, lifetimes)
    kinds, condition = np.unique(conditions, axis=0, return_inverse=True)
    has_sizes = len(np.unique(observations.body[chosen])) > 1
    if len(kinds) == 1 or (
        not normalised and has_several_curves(observations, lifetimes=lifetimes)
    ):
        place = np.full(len(observations), -1)
        place[chosen] = condition.ravel()
        return [
            _group(
                observations, among, int(np.argmax(among)), observations.lower, lifetimes, has_sizes
            )
            for among in (place == index for index in range(len(kinds)))
        ]
    order = np.flatnonzero(chosen)[np.lexsort(conditions.T[::-1])]
    middle = int(order[len(order) // 2])
    group = _group(observations, chosen, middle, _moved(fit, middle), lifetimes, has_sizes)
    return [group._replace(label=f"all, moved by the fit to: {group.label}")]


def _group(
    observations: Observations,
    among: Flags,
    like: int,
    values: Floats,
    lifetimes: bool,
    has_sizes: bool,
) -> Group:
    conditions = {
        "{} MPa": observations.stress[like] * lifetimes,
        "{} K": observations.temperature[like],
        "{} MPa/s": observations.rate[like] / 3600,
        "proof {} MPa": observations.proof[like],
        "{} Hz": observations.frequency[like] / 3600,
    }
    words = [form.format(figure(value)) for form, value in conditions.items() if value]
    words += [f"R = {figure(1 - observations.swing[like])}"] if observations.swing[like] else []
    words = ["steps up to " + words[0], *words[1:]] if observations.stepped[like] else words
    words += [f"batch {observations.batch[like]}"] if len(observations.batches) > 1 else []
    words += [observations.bodies[observations.body[like]].description] if has_sizes else []
    unnamed = "inert" if observations.ramped.any() else "specimens"

    # A break on loading has a life of zero, which a logarithmic axis cannot show.
    values = np.where(observations.broke_on_loading, 0.0, values)
    index, ordinates = weibull_ranks(values, observations.broke, among)
    shown, runouts = values[index] > 0, int((among & ~observations.broke).sum())
    return Group(", ".join(words) or unnamed, like, values[index][shown], ordinates[shown], runouts)


def log_hazard_like(fit: Fit, like: int, observed: Floats, draws: int) -> Floats:
    """By draw, ln H under the conditions of one specimen, at these strengths or lifetimes."""
    columns = columns_of(fit.material, fit.observations, [like])
    values = {name: array[:, None] for name, array in _draws_like(fit, like, draws).items()}
    return log_hazard(NUMPY, fit.material, values, columns, observed)


def _draws_like(fit: Fit, like: int, count: int) -> dict[str, Floats]:
    service = Requirement(batch=str(fit.observations.batch[like]))
    return Risk.of(fit, fit.study.part, service).thinned(count).draws


def _moved(fit: Fit, like: int) -> Floats:
    """The strength or life at which specimen `like` has each specimen's own median hazard."""
    material, observations = fit.material, fit.observations.at_midpoints
    own = np.median(log_hazards(material, observations, fit.draws(_DRAWS)), axis=0)
    # The real draw nearest the median curve; separate medians could lie off the posterior's ridge.
    peers = observations.lower[observations.held == observations.held[like]]
    curves = log_hazard_like(fit, like, np.quantile(peers, [0.1, 0.5, 0.9]), _CANDIDATES)
    nearest = np.abs(curves - np.median(curves, axis=0)).max(axis=1).argmin()
    values = {name: array[nearest] for name, array in _draws_like(fit, like, _CANDIDATES).items()}
    columns = columns_of(material, observations, [like])
    # A hazard beyond the ceiling of this specimen's law stays on the plot, at its far end.
    return np.minimum(observed_at(material.populations[0], values, columns, own), 1e130)
