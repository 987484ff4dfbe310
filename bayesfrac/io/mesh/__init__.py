"""Finite-element results in, bodies out."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from bayesfrac.bodies import MESH, alternatives
from bayesfrac.bodies.alternatives import WETTED, Alternative
from bayesfrac.bodies.body import Body, Load, Solution
from bayesfrac.bodies.compression import Histogram
from bayesfrac.bodies.criteria import Criterion
from bayesfrac.bodies.mesh.field import (
    NoTensionError,
    Reduction,
    StressField,
    high_compression,
    reduce_field,
)
from bayesfrac.bodies.mesh.solid import Solid
from bayesfrac.bodies.mesh.tensors import principal_stresses
from bayesfrac.bodies.spectrum import SIZE_UNITS, Spectrum
from bayesfrac.bodies.superposition.fields import Field, Fields, pressures_of
from bayesfrac.bodies.superposition.solved_steps import SolvedSteps
from bayesfrac.bodies.superposition.transient import Transient
from bayesfrac.bodies.wording import with_unit
from bayesfrac.errors import Caution, InputError, counted, listed, located
from bayesfrac.io.mesh.keys import MeshKeys, Reading
from bayesfrac.io.mesh.reading import AllFields, read_each
from bayesfrac.units import HIGHEST_STRESS, celsius, check_stress, figure, time_scale


def mesh_body(
    keys: MeshKeys,
    fields: Mapping[str, MeshKeys],
    folder: Path,
    flaws: str,
    criterion: Criterion,
    crack_face_pressure: bool | None = False,
) -> Body:
    """Read a result as a body. `fields` has all the keys of each one, where the part names any.

    A `crack_face_pressure` of None leaves that choice open.
    """
    if flaws == "length":
        raise InputError('a mesh needs flaws = "volume" or "surface"')
    if keys.symmetry_planes and "copies" not in keys.model_fields_set:
        raise InputError("symmetry_planes needs copies: how many of the model make one part")
    if fields and keys.load is not None:
        raise InputError("load belongs to each of the fields")
    read = read_each(fields or {"": keys}, folder, flaws, criterion)
    each, mesh, readings = read.each, read.mesh, list(read.readings)
    fluid = _fluid(each, mesh, crack_face_pressure)
    mesh, open_fluid = (mesh.wetted(fluid), ()) if crack_face_pressure else (mesh, fluid)
    found: Fields | None = None
    if read.stresses is not None and read.steps:
        found = read.steps.as_fields(
            tuple(each), read.transient, mesh, read.stresses, keys.copies, open_fluid
        )
        own = readings[read.transient]
        readings[read.transient] = own._replace(
            field=mesh.with_stress(found.stresses[:, read.transient]),
            words=[*own.words, _steps_in_words(read.steps)],
        )
    elif read.stresses is not None:
        mesh = mesh.with_stress(read.stresses[:, 0]).wetted(mesh.fluid)
        found = Fields(tuple(each), mesh, read.stresses, keys.copies)
    heat = _heat_in_words(read)
    readings = [reading._replace(words=[*reading.words, *heat]) for reading in readings]
    doubts = [
        caution.at(f"Field {field.name}") if field.name else caution
        for field, reading in zip(each, readings, strict=True)
        for caution in reading.doubts(np.asarray(reading.field.stress))
    ]
    first = readings[0]._replace(cautions=[*readings[0].cautions, *read.cautions, *doubts])
    files = [Path(own.file or "data").name for own in fields.values() or [keys]]
    with located("" if fields else str(keys.file or "data")):
        first = first._replace(field=found.mesh if found else mesh)
        body = _of_first(files[0], first, each, keys.copies, open_fluid, found)
    body = replace(
        body, unread_tension=read.unread_tension, unread_compression=read.unread_compression
    )
    if found is None:
        return body
    if body.load is None:
        body = replace(body, description=_described(body, files, readings, each, keys.copies))
    words = [f"the stresses of {listed(fields)}"] if fields else []
    words += [_steps_in_words(read.steps)] if read.steps else []
    return replace(body, words=f"{body.words}, with {listed([*words, *heat])}", fields=found)


def _steps_in_words(steps: SolvedSteps) -> str:
    unit, hours = time_scale(steps.times[-1])
    first, last = (figure(time / hours) for time in steps.times[[0, -1]])
    return f"{len(steps.times)} steps from {first} to {last} {unit}"


def _heat_in_words(read: AllFields) -> list[str]:
    if (own := (read.steps and read.steps.temperature) or read.mesh.temperature) is None:
        return []
    ends = (
        celsius(round(float(pick(own.values)) - 273.15, 1) + 273.15) for pick in (np.min, np.max)
    )
    return [f"temperatures of {' to '.join(dict.fromkeys(ends))}"]


def _over_time(worst_step: Reduction, fields: Transient) -> Reduction:
    """The same for the worst over time of each flaw. The peak is that of the file's own values."""
    loading, histogram, mesh = fields.alone, Histogram(), fields.mesh
    entries, extremes = fields.entries(loading), fields.steps.extremes.stress
    histogram.add(entries.stress.max(axis=1), entries.size / fields.copies)
    peak = float(principal_stresses(extremes.astype(float))[0].max())
    return worst_step._replace(
        spectrum=mesh.criterion.spectrum(histogram, peak, mesh.flaws),
        peak=peak,
        nodal_peak=worst_step.nodal_peak and peak,
        compression=fields.compression(loading),
    )


def _fluid(each: list[Field], mesh: StressField, stated: bool | None) -> tuple[float, ...]:
    """The pressure of each field that may reach the surface cracks. It is infinite if not known."""
    pressures = pressures_of(each)
    if stated and not pressures:
        if not isinstance(mesh, Solid) or all(field.kind == "force" for field in each):
            raise InputError(
                "crack_face_pressure needs the fluid's pressure: state that under which the "
                'result was solved, as in load = "1 MPa"'
            )
        pressures = tuple(0.0 if field.kind == "force" else np.inf for field in each)
    return pressures if mesh.flaws == "surface" and stated is not False else ()


def _of_first(
    name: str,
    reading: Reading,
    each: list[Field],
    copies: int,
    open_fluid: tuple[float, ...],
    fields: Fields | None,
) -> Body:
    """Of several fields, or one without tension, the spectrum must wait for the loads."""
    field, (first, *others) = reading.field, each
    cautions, criterion = (*reading.cautions, *_cautions(name, reading)), field.criterion
    try:
        found = None if others else reduce_field(field)
    except NoTensionError:
        if not first.name:
            raise
        found = None
    if found is None:
        size = copies * float(field.sizes.sum())
        # Under fields, a spectrum only tells whether the cracks have orientations.
        whole, *spectra = (
            replace(Spectrum.uniform(size), uniaxial=one.uniaxial(field.flaws))
            for one in (criterion, *criterion.others)
        )
        choices = dict(zip((other.name for other in criterion.others), spectra, strict=True))
        choices |= {WETTED: whole} if open_fluid else {}
        return Body(
            shape=MESH,
            description="",
            words=_in_words(name, field, size, copies),
            name=name,
            spectrum=whole,
            total_size=size,
            criterion=criterion.name,
            cautions=cautions,
            source=field,
            is_wetted=bool(field.fluid),
            alternatives={choice: Alternative(spectrum) for choice, spectrum in choices.items()},
        )
    if isinstance(fields, Transient):
        found = _over_time(found, fields)
    if found.peak > HIGHEST_STRESS:  # a unit load may give any small stress
        check_stress(found.peak)
    size = copies * found.size
    terms = [f"mesh {name}", *reading.words, *_extent(size, copies, field.flaws)]
    peak = f"peak {figure(found.peak, 6)} MPa"
    if found.nodal_peak and found.nodal_peak < (1 - 1e-5) * found.peak:
        peak += f" ({figure(found.nodal_peak, 6)} MPa at the nodes)"
    return Body(
        shape=MESH,
        description=", ".join([*terms, peak, f"criterion {criterion}"]),
        words=f"{_in_words(name, field, size, copies)}, {peak}",
        name=name,
        spectrum=found.spectrum.times(copies),
        load=Load(first.kind, found.peak / first.load),
        criterion=criterion.name,
        cautions=(*cautions, *high_compression(name, found.compression, found.peak)),
        crowding=found.crowding,
        total_size=size,
        mesh=Solution(
            peak=found.peak,
            temperature_range=first.temperature_range,
            allowances=found.allowances,
            nodal_peak=found.nodal_peak,
            is_nonlinear=first.is_nonlinear,
            corner_share=found.corner_share,
        ),
        source=field,
        compression=found.compression / found.peak,
        is_wetted=bool(field.fluid),
        alternatives=alternatives.of_mesh(field, found.peak, copies, open_fluid),
    )


def _in_words(name: str, field: StressField, size: float, copies: int) -> str:
    """Without the arrays and steps that were read, which the description has."""
    terms = [f"finite-element result {name}", counted(len(field.labels), "element")]
    terms += [f"{copies} copies"] if copies > 1 else []
    return ", ".join([*terms, f"{with_unit(figure(size, 3), SIZE_UNITS[field.flaws])} in all"])


def _extent(size: float, copies: int, flaws: str) -> list[str]:
    return [f"{copies} copies"] * (copies > 1) + [f"{figure(size, 6)} {SIZE_UNITS[flaws]} in all"]


def _described(
    body: Body, files: list[str], readings: list[Reading], each: list[Field], copies: int
) -> str:
    """What all fields share, and then what is each one's own."""
    lists = [[file, *reading.words] for file, reading in zip(files, readings, strict=True)]
    shared = [word for word in readings[0].words if all(word in own for own in lists)]
    mesh, described = readings[0].field, []
    for field, words, reading in zip(each, lists, readings, strict=True):
        principal = principal_stresses(np.asarray(reading.field.stress))
        own = [word for word in words if word not in (files[0], *shared)]
        ends = np.array([principal.min(), principal.max()])
        ends[np.abs(ends) < 1e-7 * np.abs(ends).max()] = 0
        own.append(f"from {figure(ends[0])} to {figure(ends[1])} MPa")
        described.append(f"{field.name} ({'; '.join(own)})")
    words = [f"mesh {files[0]}", *shared, *_extent(body.total_size, copies, mesh.flaws)]
    return ", ".join([*words, f"fields {listed(described)}", f"criterion {mesh.criterion}"])


def _cautions(name: str, reading: Reading) -> Iterator[Caution]:
    if reading.is_one_stress_each:
        yield Caution(
            "element-stresses",
            f"{name}: one stress for each element misses the peak and understates the risk where "
            "stress varies. In bending at m = 10, eight layers give 75 % of it, and four 31 %. "
            "Prefer nodal stresses, or show that a finer mesh changes nothing.",
        )
