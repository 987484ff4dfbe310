"""The factors on a part's fields in each state of service, and in the proof."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from bayesfrac.ageing.history import History
from bayesfrac.bodies.residual import LOAD, RESIDUAL
from bayesfrac.bodies.spectrum import Floats
from bayesfrac.bodies.superposition.fields import Fields
from bayesfrac.bodies.superposition.loading import Loading
from bayesfrac.bodies.superposition.transient import Transient
from bayesfrac.service.loads import FieldLoad
from bayesfrac.service.requirement import Requirement

# Where the risk may peak inside a range: the steps along each, by the count of ranges.
_STEPS = {1: 8, 2: 4, 3: 2, 4: 2}
# Batdorf's stress does not run straight between the rows, so a short history gets more of them.
_ROWS_FOR_SHEAR, _MOST_PIECES = 160, 16
_STEP = " "  # no field has this name


def of_proof(loading: Loading) -> Loading:
    """The proof test alone, so that its own principal axes count."""
    return Loading((loading.proof or (),), proof=loading.proof, rest=loading.rest)


def history_for(fields: Fields, service: Requirement) -> History | None:
    """The history whose rows are the states of the `loadings`."""
    history = service.load_in_time
    if fields.times:
        history = _with_steps(history, fields.times)
    if history is None or fields.mesh.criterion.name != "batdorf":
        return history
    pieces = np.clip(_ROWS_FOR_SHEAR // len(history.times), 1, _MOST_PIECES)
    return history.split(np.where(np.diff(history.times) > 0, pieces, 1))


def _with_steps(history: History | None, times: tuple[float, ...]) -> History:
    """Return a history with a row at each step too, and a column of the places among the steps."""
    history = history or History((0.0, times[-1]), (1.0, 1.0))
    both = [np.array(history.times) * (times[-1] / history.period), np.array(times)]
    both[0][-1] = times[-1]
    rows = []
    for time in np.union1d(*both):
        # Rows at one time are a jump.
        spans = [(np.searchsorted(own, time), np.searchsorted(own, time, "right")) for own in both]
        for count in range(max(stop - start for start, stop in spans)):
            rows.append(
                [
                    min(start + count, stop - 1)
                    if stop > start
                    else start - (own[start] - time) / (own[start] - own[start - 1])
                    for own, (start, stop) in zip(both, spans, strict=True)
                ]
            )
    in_history, in_steps = np.transpose(rows).astype(float)

    def at(places: Floats, column: Any) -> tuple[float, ...]:
        return tuple(np.interp(places, np.arange(len(column)), column).tolist())

    return History(
        at(in_steps, times),
        at(in_history, history.factors),
        history.temperatures and at(in_history, history.temperatures),
        (*((name, at(in_history, own)) for name, own in history.fields), (_STEP, tuple(in_steps))),
    )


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
    elif not loads:  # a single field, as it was solved
        loads = tuple(FieldLoad(own.name, own.kind, own.load, own.load) for own in fields.each)
        proof = loads if service.proof_stress else ()
        columns |= {loads[0].name: history.factors} if history else {}
    solved = np.array([field.load for field in fields.each])
    factors = np.ones((len(history.times) if history else 1, len(loads)))
    for index, load in enumerate(loads):
        factors[:, index] = columns.get(load.name, 1.0)
    ranges = sum(load.is_range for load in loads)
    for ends in product(*(_tried(load, ranges, ends_suffice=ends_suffice) for load in loads)):
        states = factors * ends / solved
        found = Loading((tuple(states[0].tolist()),))
        if history and (fields.times or np.ptp(states, axis=0).any()):
            found = Loading(tuple(map(tuple, states.tolist())), history.times, bool(service.life))
        if isinstance(fields, Transient):
            found = replace(found, steps=columns[_STEP], transient=fields.steps.field)
        if proof and not service.find_proof:
            # A field that the proof shares with service, such as a residual one, stays afterwards.
            stays = [a == b and a.name != service.vary for a, b in zip(proof, loads, strict=True)]
            stays[0] &= bool(service.loads)
            own = np.where([a.is_range for a in proof], ends, [a.low for a in proof]) / solved
            found = replace(found, proof=tuple(own.tolist()), rest=tuple((own * stays).tolist()))
        yield found
