"""Where the specimens go on a probability plot."""

from typing import NamedTuple

import numpy as np

from bayesfrac.bodies.spectrum import Floats
from bayesfrac.design.risk import Risk
from bayesfrac.design.specimen_levels import observed_at
from bayesfrac.inference.evidence import Evidence, Flags
from bayesfrac.inference.fit import Fit
from bayesfrac.inference.pointwise import log_hazard_like, log_hazards
from bayesfrac.inference.ranks import weibull_ranks
from bayesfrac.requirement import Requirement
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


def _conditions(evidence: Evidence, lifetimes: bool) -> tuple[Flags, Floats]:
    """The specimens to plot, and a row of test conditions for each of those."""
    chosen = (evidence.static == lifetimes) & ~evidence.summarised
    stress = evidence.stress * lifetimes
    conditions = np.column_stack(
        [
            evidence.temperature,
            evidence.rate,
            stress,
            evidence.body,
            evidence.proof,
            evidence.batch_index,
        ]
    )
    return chosen, conditions[chosen]


def has_several_curves(evidence: Evidence, *, lifetimes: bool) -> bool:
    """Whether the conditions differ, and are few and full enough for a curve each."""
    counts = np.unique(_conditions(evidence, lifetimes)[1], axis=0, return_counts=True)[1]
    return bool(1 < len(counts) <= _MOST_GROUPS and counts.min() >= _LEAST_IN_GROUP)


def groups(fit: Fit, *, lifetimes: bool, normalised: bool = False) -> list[Group]:
    """One group for each test condition; or, if asked or for many, all moved to the middle one."""
    evidence = fit._formulation.evidence
    chosen, conditions = _conditions(evidence, lifetimes)
    kinds, condition = np.unique(conditions, axis=0, return_inverse=True)
    has_sizes = len(np.unique(evidence.body[chosen])) > 1
    if len(kinds) == 1 or (not normalised and has_several_curves(evidence, lifetimes=lifetimes)):
        place = np.full(len(evidence), -1)
        place[chosen] = condition.ravel()
        return [
            _group(evidence, among, int(np.argmax(among)), evidence.observed, lifetimes, has_sizes)
            for among in (place == index for index in range(len(kinds)))
        ]
    order = np.flatnonzero(chosen)[np.lexsort(conditions.T[::-1])]
    middle = int(order[len(order) // 2])
    group = _group(evidence, chosen, middle, _moved(fit, middle), lifetimes, has_sizes)
    return [group._replace(label=f"all, moved by the fit to: {group.label}")]


def _group(
    evidence: Evidence, among: Flags, like: int, values: Floats, lifetimes: bool, has_sizes: bool
) -> Group:
    conditions = {
        "{} MPa": evidence.stress[like] * lifetimes,
        "{} K": evidence.temperature[like],
        "{} MPa/s": evidence.rate[like] / 3600,
        "proof {} MPa": evidence.proof[like],
    }
    words = [form.format(figure(value)) for form, value in conditions.items() if value]
    words += [f"batch {evidence.batch[like]}"] * (len(evidence.batches) > 1)
    words += [evidence.bodies[evidence.body[like]].description] if has_sizes else []
    unnamed = "inert" if evidence.ramped.any() else "specimens"

    # A break on loading has a life of zero, which a logarithmic axis cannot show.
    values = np.where(evidence.broke_on_loading, 0.0, values)
    index, ordinates = weibull_ranks(values, evidence.broke, among)
    shown, runouts = values[index] > 0, int((among & ~evidence.broke).sum())
    return Group(", ".join(words) or unnamed, like, values[index][shown], ordinates[shown], runouts)


def _moved(fit: Fit, like: int) -> Floats:
    """The strength or life at which specimen `like` has each specimen's own median hazard."""
    formulation, evidence = fit._formulation, fit._formulation.evidence
    own = np.median(log_hazards(formulation, fit._some_draws(_DRAWS)), axis=0)
    # The real draw nearest the median curve; separate medians could lie off the posterior's ridge.
    service = Requirement(batch=str(evidence.batch[like]))
    draws = Risk.of(fit, formulation.setting.part, service).thinned(_CANDIDATES).draws
    peers = evidence.observed[evidence.held == evidence.held[like]]
    curves = log_hazard_like(
        formulation,
        {name: each[:, None, None] for name, each in draws.items()},
        evidence.only([like]),
        np.quantile(peers, [0.1, 0.5, 0.9]),
    )
    nearest = np.abs(curves - np.median(curves, axis=0)).max(axis=1).argmin()
    values = {name: np.array(each[nearest]) for name, each in draws.items()}
    # A hazard beyond the ceiling of this specimen's law stays on the plot, at its far end.
    return np.minimum(observed_at(formulation, values, evidence.only([like]), own), 1e130)
