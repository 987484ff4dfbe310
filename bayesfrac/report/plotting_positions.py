"""Where the specimens go on a probability plot."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from bayesfrac.bodies.spectrum import Floats
from bayesfrac.design.risk import solve_rising
from bayesfrac.inference.evidence import Evidence, Flags
from bayesfrac.inference.fit import Fit
from bayesfrac.inference.likelihood import log_hazard, specimen_arrays
from bayesfrac.inference.ranks import weibull_ranks
from bayesfrac.laws.law import Values
from bayesfrac.laws.maths import Tensor
from bayesfrac.units import figure

_MOST_GROUPS = 5
_LEAST_IN_GROUP = 3


class Group(NamedTuple):
    """Specimens on one curve: the one for the conditions of specimen `like`."""

    label: str
    like: int
    failures: Floats
    ordinates: Floats
    runouts: int


def log_hazard_like(
    fit: Fit, values: Values, like: int, observed: Floats, lifetimes: bool
) -> Floats:
    """ln H under the conditions of one specimen, at these strengths or lifetimes."""
    formulation = fit._formulation
    evidence = formulation.evidence.repeated(like, "time" if lifetimes else "stress", observed)
    return log_hazard(
        formulation.law, values, specimen_arrays(evidence, formulation.setting.reference_size)
    )


def groups(fit: Fit, *, lifetimes: bool) -> list[Group]:
    """One group for each test condition; or, if there are many, all moved to the middle one."""
    evidence = fit._formulation.evidence
    chosen = ((evidence.held | evidence.broke_on_loading) == lifetimes) & ~evidence.summarised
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
    distinct = np.unique(conditions[chosen], axis=0)
    members = [chosen & (conditions == each).all(axis=1) for each in distinct]
    is_few = len(members) <= _MOST_GROUPS and all(m.sum() >= _LEAST_IN_GROUP for m in members)
    has_sizes = len(np.unique(evidence.body[chosen])) > 1
    if is_few or len(members) == 1:
        return [
            _group(evidence, among, int(np.argmax(among)), evidence.observed, lifetimes, has_sizes)
            for among in members
        ]
    order = np.flatnonzero(chosen)[np.lexsort(conditions[chosen].T[::-1])]
    middle = int(order[len(order) // 2])
    group = _group(evidence, chosen, middle, _moved(fit, middle, lifetimes), lifetimes, has_sizes)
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
    broke = evidence.failed | evidence.broke_on_loading
    index, ordinates = weibull_ranks(values, broke, among)
    shown, runouts = values[index] > 0, int((among & ~broke).sum())
    return Group(", ".join(words) or unnamed, like, values[index][shown], ordinates[shown], runouts)


def _moved(fit: Fit, like: int, lifetimes: bool) -> Floats:
    """The strength or life at which specimen `like` has each specimen's own hazard."""
    formulation = fit._formulation
    # One real draw near the centre; separate medians could lie off the posterior's ridge.
    total = fit._groups["log_likelihood"]["specimens"].sum("specimen")
    draw = total.argmax(["chain", "draw"])
    evidence = formulation.evidence
    values = {
        str(name): np.array(each)
        for name, each in fit._of_batch(evidence.batch[like]).isel(draw).items()
    }
    of_batches = xr.Dataset() if fit.batches is None else fit.batches.isel(draw)
    own_values = values | {
        str(name): each.values[evidence.batch_index, None] for name, each in of_batches.items()
    }
    specimens = specimen_arrays(formulation.evidence, formulation.setting.reference_size)
    own = log_hazard(formulation.law, own_values, specimens)

    def excess(x: Floats, which: Tensor) -> Floats:
        return (
            log_hazard_like(fit, values, like, np.exp(np.clip(x, -300, 300)), lifetimes)
            - own[which]
        )

    roots = solve_rising(excess, len(own))
    return np.where(roots > -300, np.exp(np.minimum(roots, 300)), 0.0)
