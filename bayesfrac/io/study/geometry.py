"""The keys that describe a body, under [[tests]] or [part]."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from bayesfrac.bodies import MESH, SHAPES, make_body, shape_named
from bayesfrac.bodies.body import Body, Part, reference_body
from bayesfrac.bodies.criteria import Criterion
from bayesfrac.bodies.residual import with_residual
from bayesfrac.core.observations import Observations
from bayesfrac.errors import InputError, listed, located, unknown
from bayesfrac.io.mesh import mesh_body
from bayesfrac.io.mesh.fields import field_keys
from bayesfrac.io.mesh.keys import MeshKeys
from bayesfrac.io.study.schema import PartKeys, StudyKeys, TestKeys, validate
from bayesfrac.units import check_stress, quantity, read_range


@dataclass(frozen=True)
class Geometry:
    """A body as far as the study describes it. A table's rows may fill in its `columns`."""

    shape: str | None
    entries: dict[str, Any]
    flaws: str
    criterion: Criterion
    whole: Body | None = None
    is_part: bool = True
    crack_face_pressure: bool | None = False

    @property
    def columns(self) -> dict[str, str]:
        units = {} if self.whole else shape_named(str(self.shape)).units()
        return {key: unit for key, unit in units.items() if unit}

    def with_residual(self, stress: tuple[float, float]) -> Body:
        if self.shape == MESH:
            raise InputError("is for a shape; give that of a mesh as one of [part.fields]")
        if self.whole:
            return with_residual(self.whole, stress)
        return self._made(self.entries, stress)

    def body(self, **dimensions: float) -> Body:
        return self.whole or self._made(self.entries | dimensions)

    def _made(self, entries: dict[str, Any], residual: tuple[float, float] | None = None) -> Body:
        return make_body(
            str(self.shape),
            entries,
            self.flaws,
            self.criterion,
            residual,
            is_part=self.is_part,
            crack_face_pressure=self.crack_face_pressure,
        )


def read_geometry(keys: TestKeys | PartKeys, folder: Path, flaws: str, reference: Body) -> Geometry:
    entries = dict(keys.model_extra or {})
    for key in entries.keys() & StudyKeys.model_fields.keys():
        raise InputError(f"{key} belongs at the top of the study, above the first [table]")
    criterion, wetted = _read_criterion(keys, entries), _read_crack_face_pressure(keys)
    if keys.shape == MESH:
        of_mesh = _mesh_keys(keys, entries)
        mesh = mesh_body(of_mesh, _of_fields(of_mesh), folder, flaws, criterion, wetted)
        return Geometry(MESH, {}, flaws, criterion, mesh)
    if keys.shape is None:
        for key in entries:
            raise InputError(
                f"{unknown('key', key, type(keys).model_fields)} (dimensions need a shape)"
            )
        return Geometry(None, {}, flaws, criterion, reference)
    return Geometry(
        keys.shape,
        _read_dimensions(keys, entries),
        flaws,
        criterion,
        is_part=isinstance(keys, PartKeys),
        crack_face_pressure=wetted,
    )


def _read_crack_face_pressure(keys: TestKeys | PartKeys) -> bool | None:
    """A specimen counts as dry, which can only make its material seem weaker."""
    if not isinstance(keys, PartKeys):
        return False
    holds_fluid = keys.shape == MESH or (keys.shape and shape_named(keys.shape).holds_fluid)
    if keys.crack_face_pressure is not None and not holds_fluid:
        vessels = [name for name, kind in SHAPES.items() if kind.holds_fluid]
        raise InputError(f"crack_face_pressure serves only the shapes {listed([*vessels, MESH])}")
    return keys.crack_face_pressure


def _read_criterion(keys: TestKeys | PartKeys, entries: dict[str, Any]) -> Criterion:
    """Takes from `entries` what only the criterion needs."""
    numbers = {}
    if "poisson" in entries:
        with located("poisson"):
            numbers["poisson"] = quantity(entries["poisson"], "", positive=False)
            if not 0 <= numbers["poisson"] <= 0.5:
                raise InputError("must lie between 0 and 0.5")
        if keys.shape not in SHAPES or "poisson" not in SHAPES[keys.shape].units():
            del entries["poisson"]
    if "shear_sensitivity" in entries:
        with located("shear_sensitivity"):
            if keys.criterion != "batdorf":
                raise InputError('serves criterion = "batdorf" only')
            numbers["shear_sensitivity"] = quantity(entries.pop("shear_sensitivity"), "")
    return Criterion(keys.criterion, is_open="criterion" not in keys.model_fields_set, **numbers)


def _mesh_keys(keys: TestKeys | PartKeys, entries: Mapping[str, Any]) -> MeshKeys:
    if isinstance(keys, PartKeys):
        return validate(entries, MeshKeys)
    if entries.keys() != {MESH} or not isinstance(entries[MESH], Mapping):
        raise InputError(
            "file is the specimens' table here, so the keys of their mesh go together, as in "
            'mesh = { file = "...", length_unit = "mm", stress_unit = "MPa" }'
        )
    with located(MESH):
        if "fields" in entries[MESH]:
            raise InputError("a specimen has one field, which rises until it breaks")
        _check_is_steady(entries[MESH], "a specimen")
        return validate(entries[MESH], MeshKeys)


def _check_is_steady(entries: Mapping[str, Any], what: str) -> None:
    for key in ("transient", "temperature_array"):
        if entries.get(key):
            raise InputError(f"{what} has one state at one temperature; {key} is for [part]")


def _of_fields(keys: MeshKeys) -> dict[str, MeshKeys]:
    found = {}
    for name, own in keys.fields.items():
        with located(f"fields: {name}"):
            found[name] = validate(field_keys(keys, name, own), MeshKeys)
    places = [name for name, own in keys.fields.items() if "temperature_array" in own]
    if len(places := ["[part]"] * bool(keys.temperature_array) + places) > 1:
        raise InputError(
            f"the part has one temperature at each point, but temperature_array stands under "
            f"{listed(places)}; state it once"
        )
    return found


def _read_residual(text: Any) -> float:
    if (stress := quantity(text, "MPa", positive=False)) < 0:
        raise InputError(
            "must be a tension. A compression is balanced by tension elsewhere, which a shape "
            "cannot know: leave it out, or use a mesh with [part.fields]"
        )
    if stress:
        check_stress(stress)
    return stress


def _read_dimensions(keys: TestKeys | PartKeys, entries: Mapping[str, Any]) -> dict[str, Any]:
    shape = shape_named(str(keys.shape))
    units, choices = shape.units(), shape.choices()
    dimensions = dict(entries)
    for key, entry in entries.items():
        if key in choices:
            if entry not in choices[key]:
                raise unknown(key, entry, choices[key])
        elif key in units:
            with located(key):
                dimensions[key] = quantity(entry, units[key], positive=key != "poisson")
        elif key in MeshKeys.model_fields or any(key in kind.units() for kind in SHAPES.values()):
            raise InputError(f"a {keys.shape} has no {key}; it takes {listed([*units, *choices])}")
        else:
            raise unknown("key", key, [*type(keys).model_fields, *units, *choices])
    return dimensions


def read_body(entries: Mapping[str, Any], flaws: str) -> Body:
    """From the keys of [part], outside any study."""
    validate({"flaws": flaws}, StudyKeys)
    if (keys := validate(entries, PartKeys)).count > 1 or keys.lots:
        raise InputError("a body has no count; give that with the part")
    if keys.residual_stress is not None or "fields" in entries:
        raise InputError("a body has one field; give fields or a residual_stress with the part")
    _check_is_steady(entries, "a body")
    body = read_geometry(keys, Path(), flaws, reference_body(1.0, flaws)).body()
    return replace(body, flaws=flaws, alternatives={})


def read_part(
    keys: PartKeys, folder: Path, flaws: str, reference: Body, observations: Observations
) -> Part:
    with located("[part]"):
        shapes = {body.shape for body in observations.bodies}
        if keys.shape is None and keys.model_fields_set and any(shapes):
            raise InputError("needs a shape, since the specimens have one")
        if keys.shape is not None and None in shapes:
            raise InputError(
                "the part has a shape but the specimens have none, so strength cannot be scaled "
                "from one to the other; give a shape under [[tests]]"
            )
        if (keys.lots or 1) > keys.count:
            raise InputError(f"lots is {keys.lots}, but the count of parts is only {keys.count}")
        geometry = read_geometry(keys, folder, flaws, reference)
        body = geometry.body()
        if keys.residual_stress is not None:
            with located("residual_stress"):
                stress = read_range(keys.residual_stress, _read_residual)
                body = geometry.with_residual(stress) if any(stress) else body
        return Part(body, keys.count, lots=keys.lots, crack_face_pressure=keys.crack_face_pressure)
