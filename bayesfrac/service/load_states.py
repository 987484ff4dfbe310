"""The factors on a part's fields in each state of service, and in the proof."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np

from bayesfrac.ageing.history import History
from bayesfrac.bodies.residual import LOAD, RESIDUAL
from bayesfrac.bodies.superposition.fields import Fields
from bayesfrac.bodies.superposition.loading import Loading
from bayesfrac.service.loads import FieldLoad
from bayesfrac.service.requirement import Requirement

# Where the risk may peak inside a range: the steps along each, by the count of ranges.
_STEPS = {1: 8, 2: 4, 3: 2, 4: 2}
# Batdorf's stress does not run straight between the rows, so a short history gets more of them.
_ROWS_FOR_SHEAR, _MOST_PIECES = 160, 16


def of_proof(loading: Loading) -> Loading:
    """The proof test alone, so that its own principal axes count."""
    return Loading((loading.proof or (),), proof=loading.proof, rest=loading.rest)


def history_for(fields: Fields, service: Requirement) -> History | None:
    """The history whose rows are the states of the `loadings`."""
    history = service.load_in_time
    if history is None or fields.mesh.criterion.name != "batdorf":
        return history
    pieces = np.clip(_ROWS_FOR_SHEAR // len(history.times), 1, _MOST_PIECES)
    return history.split(np.where(np.diff(history.times) > 0, pieces, 1))


def is_convex(fields: Fields, service: Requirement) -> bool:
    """Whether the flaws' risk is convex in the loads. Cracks that close under Batdorf's are not."""
    return fields.mesh.criterion.name != "batdorf" and not service.shares_a_range_with_proof


def _tried(load: FieldLoad, ranges: int, *, ends_suffice: bool) -> list[float]:
    if ends_suffice or not load.is_range:
        return list(load.ends)
    # A load starts to close another's cracks at any small share of its range.
    small = np.outer([load.low, load.high], [0, 1 / 16, 1 / 40, 1 / 100] if ranges == 1 else [])
    found = [*np.linspace(load.low, load.high, _STEPS[ranges] + 1), *small.flat]
    return list(dict.fromkeys(float(x) for x in found if load.low <= x <= load.high))


def loadings(
    fields: Fields, service: Requirement, *, ends_suffice: bool = True
) -> Iterator[Loading]:
    """A loading for each combination of the ranges' ends, and of steps between if need be."""
    history, loads, proof = history_for(fields, service), service.loads, service.proof_loads
    columns = dict(history.fields) if history else {}
    if service.residual_stress:
        residual = FieldLoad(RESIDUAL.name, RESIDUAL.kind, *service.residual_stress)
        unit = FieldLoad(LOAD.name, LOAD.kind, 1.0, 1.0)
        loads = (unit._replace(low=service.least_share or 1.0).times(service.stress or 0), residual)
        proof = (unit.at(service.proof_stress), residual) if service.proof_stress else ()
        columns = {LOAD.name: history.factors} if history else {}
    solved = np.array([field.load for field in fields.each])
    factors = np.ones((len(history.times) if history else 1, len(loads)))
    for index, load in enumerate(loads):
        factors[:, index] = columns.get(load.name, 1.0)
    ranges = sum(load.is_range for load in loads)
    for ends in product(*(_tried(load, ranges, ends_suffice=ends_suffice) for load in loads)):
        states = factors * ends / solved
        found = Loading((tuple(states[0].tolist()),))
        if history and np.ptp(states, axis=0).any():
            found = Loading(tuple(map(tuple, states.tolist())), history.times, bool(service.life))
        if proof and not service.find_proof:
            # A field that the proof shares with service, such as a residual one, stays afterwards.
            stays = [a == b and a.name != service.vary for a, b in zip(proof, loads, strict=True)]
            stays[0] &= not service.residual_stress
            own = np.where([a.is_range for a in proof], ends, [a.low for a in proof]) / solved
            found = replace(found, proof=tuple(own.tolist()), rest=tuple((own * stays).tolist()))
        yield found
