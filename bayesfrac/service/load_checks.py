"""Whether the stated loads suit a part's fields."""

from dataclasses import replace

from bayesfrac.bodies.body import LOAD_UNITS, Body
from bayesfrac.bodies.superposition.fields import Field, Fields
from bayesfrac.bodies.superposition.transient import Transient
from bayesfrac.errors import InputError, listed, located, unknown
from bayesfrac.service.loads import FIND, FieldLoad, Loads
from bayesfrac.service.requirement import Requirement
from bayesfrac.units import duration, figure

_MOST_RANGES, _SAME_PERIOD = 4, 1e-3


def matched_to_fields(service: Requirement, fields: Fields) -> Requirement:
    """A copy with the loads in the order of the fields, and each of its field's kind."""
    with located("loads"):
        loads = _for_each_field(service.loads, fields)
        if any(load.kind == FIND for load in loads):
            raise InputError("only a proof load can be found; name the field under vary instead")
        if sum(load.is_range for load in loads) > _MOST_RANGES:
            raise InputError(f"at most {_MOST_RANGES} may be ranges")
        if not (service.vary or any(load.greatest for load in loads)):
            raise InputError("all are zero")
    reversing = [load.name for load in loads if load.low < 0 < load.high]
    if service.vary in reversing:
        raise InputError(
            f"vary: the range of {service.vary} crosses zero, and an admissible load has one sign. "
            "Ask for each sign in turn, or leave out vary"
        )
    proof: Loads = ()
    if service.proof_loads or service.proof_stress or service.proof_load or service.find_proof:
        with located("proof_loads"):
            proof = _for_each_field(service.proof_loads, fields)
            if sum(load.kind == FIND for load in proof) > 1:
                raise InputError("only one field's load can be found; state the others")
            if not any(load.greatest or load.kind == FIND for load in proof):
                raise InputError('all are zero; for no proof test, write proof_loads = "none"')
            for own in (own for own in proof if own.is_range and own not in loads):
                raise InputError(
                    f"{own.name}: give the load that the proof is sure to reach. A range is only "
                    "for a field that has the same one in service, such as a residual stress"
                )
    if service.vary is not None and service.vary not in fields.names:
        with located("vary"):
            raise unknown("field", service.vary, fields.names)
    if (history := service.history) and len(loads) > 1:
        is_steady = not history.fields and set(history.factors) == {1}
        if not is_steady and {name for name, _ in history.fields} != {*fields.names}:
            raise InputError(f"history: needs a column of factors for {listed(fields.names)}")
    elif history and not history.fields:
        history = replace(history, fields=((loads[0].name, history.factors),))
        history = replace(history, factors=(1.0,) * len(history.times))
    vary = service.vary or (loads[0].name if len(loads) == 1 and not reversing else None)
    return replace(service, loads=loads, proof_loads=proof, vary=vary, history=history)


def check_heat_and_steps(service: Requirement, body: Body) -> None:
    """Refuse what a part's own temperatures, or its transient, leave no room for."""
    if body.is_heated and service.temperatures:
        raise InputError(
            "the part has its own temperatures, so it takes no other. Leave out the temperature, "
            "here and in any history, or else its temperature_array"
        )
    if not isinstance(fields := body.fields, Transient):
        return
    name, period = fields.each[fields.steps.field].name, fields.times[-1]
    if service.frequency:
        raise InputError("a transient has its own cycles, so give its repeat, and no frequency")
    if service.history and abs(service.history.period / period - 1) > _SAME_PERIOD:
        raise InputError(
            f"history: lasts {duration(service.history.period)}, but must run beside the "
            f"transient, which lasts {duration(period)} from its first step to its last"
        )
    if service.life and service.life < period * (1 - _SAME_PERIOD):
        raise InputError(f"the life must cover the transient, which lasts {duration(period)}")
    factors = dict(service.history.fields).get(name, (0,)) if service.history else (0,)
    if any(min(load.low, *factors) < 0 for load in service.loads if load.name == name):
        raise InputError(f"loads: the transient {name} cannot be reversed; solve that case")
    in_proof = [load for load in service.proof_loads if load.name == name]
    if service.has_proof and (not in_proof or in_proof[0].greatest or in_proof[0].kind == FIND):
        raise InputError(
            "a proof test is one state, and cannot hold the transient. Name the transient and the "
            "proof's own stress under [part.fields], and give the transient 0 under proof_loads"
        )


def check_pressures_positive(service: Requirement, fields: Fields) -> None:
    """Refuse to reverse a fluid's pressure, which would pull the faces of the cracks together."""
    factors = dict(history.fields) if (history := service.load_in_time) else {}
    for load, pressure in zip(service.loads, fields.mesh.fluid, strict=True):
        if pressure and min(load.low, *factors.get(load.name, (0,))) < 0:
            raise InputError(
                f"with crack_face_pressure, the pressure {load.name} cannot be negative; solve "
                "the pressure on the other side as a field of its own"
            )


def _for_each_field(loads: Loads, fields: Fields) -> Loads:
    by_name = {load.name: load for load in loads}
    for name in by_name.keys() - {*fields.names}:
        raise unknown("field", name, fields.names)
    if missing := [field for field in fields.each if field.name not in by_name]:
        example = ", ".join(f"{field.name} = {as_solved(field)!r}" for field in fields.each)
        raise InputError(
            f"every field needs a load, even if that is 0, but {listed(f.name for f in missing)} "
            f"{'has' if len(missing) == 1 else 'have'} none. As solved, they are {{ {example} }}"
        )
    return tuple(
        _of_its_kind(by_name[field.name]._replace(nominal=None), field) for field in fields.each
    )


def as_solved(field: Field) -> str | int:
    """The field's own load, as a study would write it."""
    return f"{figure(field.load, 12)} {LOAD_UNITS[field.kind]}" if LOAD_UNITS[field.kind] else 1


def _of_its_kind(load: FieldLoad, field: Field) -> FieldLoad:
    if load.kind in (FIND, field.kind):
        return load
    if not load.greatest:
        return load._replace(kind=field.kind)
    if field.kind == "factor":
        raise InputError(
            f"{field.name}: give a plain multiple of the solved field, or state the {load.kind} "
            "under which it was solved, with its key load"
        )
    raise InputError(f'{field.name}: needs a {field.kind} with its unit, like "{as_solved(field)}"')
