"""The temperatures in a result: as each point's own, or as a sign of thermal stress."""

import re
from collections.abc import Collection, Iterable, Mapping

import numpy as np

from bayesfrac.bodies.mesh.field import Scalars, StressField
from bayesfrac.bodies.spectrum import Floats
from bayesfrac.errors import InputError, listed, located, unknown
from bayesfrac.io.mesh.keys import MeshKeys
from bayesfrac.io.tables.columns import split_header
from bayesfrac.io.tables.names import plain
from bayesfrac.units import converted, figure

# As CalculiX, Abaqus, ANSYS, Code_Aster, COMSOL, Elmer and MOOSE call them.
_NAMES = re.compile(r"t|nt(11)?|.*temperatur.*|.*temp\d*|temp(field|noeu|elno|elga).*")
_HOTTEST_SOLID, _SAME = 4500.0, 0.5  # K


class NoSuchArrayError(InputError):
    """A result lacks the array of temperatures, which that of another field may have."""


def names_a_temperature(name: str) -> bool:
    word = plain(split_header(name)[0])
    return bool(_NAMES.fullmatch(word)) and not re.search("grad|flux|rate|dot", word)


def widest_range(fields: Iterable[Floats]) -> float:
    """In the file's own degrees; 0 where it has no temperatures."""
    known = (field[np.isfinite(field)] for field in fields)
    return max((float(np.ptp(field)) for field in known if len(field)), default=0.0)


def temperature_array(keys: MeshKeys, names: Collection[str]) -> str | None:
    """Return the name under which a result holds the study's temperature_array, if it has one."""
    if (wanted := keys.temperature_array) is None:
        return None
    found = [name for name in names if name == wanted] or [
        name for name in names if split_header(name)[0].casefold() == wanted.casefold()
    ]
    if len(found) > 1:
        raise InputError(f"temperature_array: {listed(found)} could each be meant")
    if not found:
        raise NoSuchArrayError(f"temperature_array: {unknown('array', wanted, names)}")
    return found[0]


def in_kelvin(values: Floats, keys: MeshKeys, header: str, *, at_nodes: bool) -> Scalars:
    """Convert by the key or by a unit in the header, which must then agree."""
    scales = []
    for place, unit in (
        ("temperature_unit", keys.temperature_unit),
        (header, split_header(header)[1]),
    ):
        if unit is not None:
            with located(place):
                scales.append((converted(0, unit, "K"), converted(100, unit, "K")))
    if not scales:
        raise InputError(
            f'state the unit of {header}, as in temperature_unit = "degC"; no file tells it'
        )
    if scales[0] != scales[-1]:
        raise InputError(f"'{header}' contradicts temperature_unit = '{keys.temperature_unit}'")
    zero, hundred = scales[0]
    return Scalars(zero + (hundred - zero) / 100 * np.asarray(values, dtype=float)[None], at_nodes)


def checked(temperature: Scalars, mesh: StressField, stresses: Floats) -> Scalars:
    """Refuse one that is missing or impossible in a stressed element, and fill in the others.

    `stresses` has the places of the mesh on its last axis.
    """
    values, at_nodes = temperature
    if (is_known := (values > 0) & (values < _HOTTEST_SOLID)).all():
        return temperature
    is_stressed = mesh.by_element(
        np.where(stresses.reshape(-1, stresses.shape[-1]).any(axis=0), 1.0, 0.0)
    )
    if len(faulty := np.flatnonzero(mesh.by_element(1.0 - is_known[0], at_nodes) * is_stressed)):
        fault = "is missing or NaN"
        if len(numbers := values[~is_known & np.isfinite(values)]):
            fault = f"is missing, or impossible as {figure(numbers[0])} K is; check the unit"
        raise InputError(
            f"element {mesh.labels[faulty[0]]} is stressed, but its temperature {fault} (as in "
            f"{len(faulty)} of the {len(mesh.labels)} elements)"
        )
    if not is_known.any():
        raise InputError("its temperatures are all missing")
    return Scalars(np.where(is_known, values, values[is_known].min()), at_nodes)


def of_the_part(by_field: Mapping[str, Scalars]) -> Scalars:
    """Return the one that the fields agree on. An even one gives way to one that is not.

    A field of pressure alone often carries the solver's reference temperature.
    """
    uneven = {name: own for name, own in by_field.items() if widest_range(own.values) > _SAME}
    first, *others = (uneven or by_field).values()
    for other in others:
        is_like = other.values.shape == first.values.shape
        if not (is_like and np.allclose(other.values, first.values, 0, _SAME, equal_nan=True)):
            raise _different(uneven or by_field)
    return first


def check_even_beside(transient: str, by_field: Mapping[str, Scalars]) -> None:
    """Refuse steady temperatures that compete with those of a transient."""
    if uneven := [name for name, own in by_field.items() if widest_range(own.values) > _SAME]:
        raise _different([*uneven, transient])


def _different(fields: Iterable[str]) -> InputError:
    return InputError(
        f"the fields {listed(fields)} have different temperatures; state temperature_array only "
        "under the field whose temperatures the part has"
    )
