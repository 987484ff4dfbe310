"""The [[tests]] tables, as specimens with their bodies."""

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from contextlib import nullcontext, suppress
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

from bayesfrac.bodies.body import Body, reference_body
from bayesfrac.bodies.shape import outside_validity
from bayesfrac.bodies.wording import shape_title
from bayesfrac.core.batches import MOST_BATCHES
from bayesfrac.core.conditions import CONDITIONS, DURING_TEST, FREQUENCY, PROOF
from bayesfrac.core.observations import FAILED, Source, Test
from bayesfrac.errors import Caution, InputError, Objection, distinct, listed, located
from bayesfrac.io.study.geometry import Geometry, read_geometry
from bayesfrac.io.study.origins import origin_label
from bayesfrac.io.study.retention import with_own_temperatures
from bayesfrac.io.study.schema import TestKeys
from bayesfrac.io.study.steps import PROFILE_COLUMN, has_a_load, on_profile, with_a_load
from bayesfrac.io.study.summary import read_summary
from bayesfrac.io.study.trial import tried
from bayesfrac.io.tables.columns import names_a_life, names_a_load
from bayesfrac.io.tables.groups import each_group
from bayesfrac.io.tables.layout import Layout, RowSet, read_statuses
from bayesfrac.io.tables.names import plain
from bayesfrac.io.tables.profile import read_profile
from bayesfrac.io.tables.series import Series, read_series
from bayesfrac.io.tables.surroundings import (
    Surrounding,
    medium_of,
    mixed_surroundings,
    stated_temperature,
)
from bayesfrac.io.tables.table import Table, read_table, table_from_data
from bayesfrac.units import check_stress, figure, tidy

_PULLED = (None, "uniform", "fibre", "bundle")  # shapes that no push breaks in tension
_NEGATIVE = Objection(
    "negative-loads",
    "All loads are negative, and were read by their size. If these are strengths in compression, "
    "they say nothing of tension. If the specimens were bent, state their shape.",
)

# From the dimensions in a row, to the bodies by kind of flaw.
OtherBodies = Callable[..., dict[str, Body]]


class AllSeries(NamedTuple):
    """The specimens of all series. `assumed_inert` numbers those that state no stress rate."""

    tests: list[Test]
    sources: list[Source]
    cautions: list[Caution]
    assumed_inert: tuple[int, ...]
    medium: str


def read_tests(
    every_series: Sequence[TestKeys],
    folder: Path | None,
    flaws: str,
    reference: Body,
    *,
    is_thermal: bool,
    has_retention: bool,
    other_flaws: Mapping[str, bool],
) -> AllSeries:
    """Read every series of a study.

    `folder` holds the study file; it is None where a bare table stands for the study.
    A study `is_thermal` where it has a model that needs the tests' temperatures. It
    `has_retention` where it states the strength against temperature.
    `other_flaws` are the other kinds for which to make bodies, each with whether it is needed.
    """
    tests, sources, assumed_inert = [], [], []
    surroundings: list[Surrounding] = []
    cautions: list[Caution] = []
    first_with: dict[Hashable, int] = {}
    for number, keys in enumerate(every_series, start=1):
        name = "data" if keys.file is None else str(keys.file)
        with located(f"[[tests]] {number}" if folder else ""):
            if keys.summary is None and (keys.file is None) == (keys.data is None):
                raise InputError("needs one table (a file, or from Python the data) or a summary")
            if (keys.shape is None) != (every_series[0].shape is None):
                raise InputError("some tests have a shape and others none; give each its shape")
            geometry = read_geometry(keys, folder or Path(), flaws, reference)
            others = _other_bodies(keys, folder or Path(), other_flaws)
            if keys.summary is not None:
                test, account = read_summary(keys, geometry, number)
                test = test._replace(others=others())
                surroundings += map(stated_temperature, test.logged.values())
                tests.append(test)
                sources.append(_source("", account, [test]))
                cautions += _of_bodies([test], number)
                assumed_inert += [] if keys.is_inert else [number]
                continue
            with located(name):
                series = _read_series(keys, folder or Path(), geometry, is_thermal)
                found = _tests_of(series, number, geometry, others, keys.batch)
        tests += found
        assumed_inert += [number] if series.is_assumed_inert else []
        surroundings += series.surroundings
        table = Path(name).name
        sources.append(_source(table, f"{table}: {series.account}; {_ranges(found)}", found))
        cautions += [caution.at(table) for caution in series.cautions]
        cautions += _of_bodies(found, number)
        results = tuple(sorted((own.load, own.time, own.status) for own in series.specimens))
        if len(set(results)) > 2 and first_with.setdefault(results, number) != number:
            message = (
                f"[[tests]] {first_with[results]} and {number} hold the same results. If they are "
                "the same specimens, each counts twice and the bounds are too narrow."
            )
            cautions.append(Caution("repeated-specimens", message))
    _check_batches(tests)
    tests, surroundings = with_own_temperatures(tests, surroundings, is_stated=has_retention)
    known = {test.temperature for test in tests if test.temperature and (test.time or test.rate)}
    cautions += mixed_surroundings(surroundings, known)
    return AllSeries(tests, sources, cautions, tuple(assumed_inert), medium_of(surroundings))


def _other_bodies(keys: TestKeys, folder: Path, kinds: Mapping[str, bool]) -> OtherBodies:
    """Return what makes a specimen's body for each other kind of flaw that its keys allow."""

    @cache
    def geometry_for(flaws: str) -> Geometry:
        return read_geometry(keys, folder, flaws, reference_body(1.0, flaws))

    @cache
    def bodies(**dimensions: float) -> dict[str, Body]:
        found = {}
        for flaws, is_needed in kinds.items():
            with nullcontext() if is_needed else suppress(InputError):
                body = geometry_for(flaws).body(**dimensions)
                found[flaws] = body if is_needed else body.without_other_criteria()
        return found

    return bodies


def _source(name: str, account: str, tests: Sequence[Test]) -> Source:
    """Add the specimens' body and labels to the account of a series."""
    body, sizes = tests[0].body, len({test.body.key for test in tests})
    forms = [body.description, body.words]
    if sizes > 1:
        forms = [
            f"{shape}, in {sizes} sizes" for shape in (body.shape, shape_title(str(body.shape)))
        ]
    return Source(name, *(f"{account}; {form}{_labels(tests)}" for form in forms))


def _of_bodies(tests: Sequence[Test], number: int) -> list[Caution]:
    found = [
        *(caution for test in tests for caution in test.body.cautions),
        *_deflection_cautions(tests),
    ]
    return [caution.at(f"[[tests]] {number}") for caution in sorted(distinct(found), key=str)]


def _check_batches(tests: Sequence[Test]) -> None:
    labels = {test.batch for test in tests}
    if "" in labels and len(labels) > 1:
        first = next(test for test in tests if not test.batch)
        place = f"[[tests]] {first.series}" + (f", row {first.row}" if first.count == 1 else "")
        raise InputError(f"{place}: has no batch, but other specimens have; give each its batch")
    if len(labels) > MOST_BATCHES:
        raise InputError(
            f"there are {len(labels)} batches, and at most {MOST_BATCHES} can be fitted"
        )
    if len({"".join(label.casefold().split()) for label in labels}) < len(labels):
        raise InputError(f"some batches differ only in case or spaces: {listed(sorted(labels))}")


def _labels(tests: Sequence[Test]) -> str:
    batches = {test.batch for test in tests} - {""}
    words = (
        [f"batch {min(batches)}" if len(batches) == 1 else f"{len(batches)} batches"]
        if batches
        else []
    )
    if any(test.origin for test in tests):
        unknown = sum(test.status == FAILED and not test.origin for test in tests)
        words.append(f"{unknown} failures of unknown origin")
    return "".join(f"; {word}" for word in words)


def _ranges(tests: Sequence[Test]) -> str:
    columns = [
        ([test.last_stress for test in tests], "MPa"),
        ([test.time for test in tests if test.time], "h"),
        (
            [count for test in tests if (count := test.time * test.under(FREQUENCY))],
            "cycles",
        ),
    ]
    for own in (*DURING_TEST, PROOF):
        shown = [own.shown(value) for test in tests if (value := test.under(own))]
        columns.append((shown, own.shown_unit + own.afterword))
    return ", ".join(
        f"{figure(min(values))} to {figure(max(values))} {unit}"
        for values, unit in columns
        if values
    )


def _read_series(keys: TestKeys, folder: Path, geometry: Geometry, is_thermal: bool) -> Series:
    read = partial(_read_as_stated, folder=folder, geometry=geometry, is_thermal=is_thermal)
    try:
        series = read(keys)
    except InputError as error:
        raise type(error)(error.cause, *tried(error, keys, read)) from None
    if series.is_negative and keys.shape in _PULLED:
        return replace(series, cautions=[*series.cautions, _NEGATIVE])
    return series


def _read_as_stated(keys: TestKeys, folder: Path, geometry: Geometry, is_thermal: bool) -> Series:
    conditions: dict[str, float | None] = {}
    for condition in CONDITIONS:
        key = condition.key
        with located('stress_rate (or "inert")' if key == "stress_rate" else key):
            text = getattr(keys, key)
            if key == "stress_rate" and keys.is_inert:
                conditions[key] = 0.0
            else:
                conditions[key] = None if text is None else condition.read(text)
    table = table_from_data(keys.data) if keys.file is None else _read_file(keys, folder)
    with located("profile"):
        profile = None if keys.profile is None else read_profile(keys.profile, folder, keys.decimal)
    has_loads = has_a_load(table, keys.columns)
    if profile and not has_loads:
        table = with_a_load(table, profile)
        keys = keys.model_copy(
            update={"columns": keys.columns | {profile.load_kind: PROFILE_COLUMN}}
        )
    hint = f"It was read as {table.guess}. If that garbles its names, set encoding to its own"
    try:
        groups = {
            batch: _read_group(table, layout, keys, geometry, is_thermal)
            for batch, layout in each_group(table, _layout(keys, conditions), keys.columns)
        }
    except InputError as error:
        cause = f"{error.cause}. {hint}" if table.guess else error.cause
        raise type(error)(cause, *error.remedies) from None
    series = groups.get("") or _as_batches(groups, keys)
    series = on_profile(series, profile, has_loads=has_loads) if profile else series
    guessed = [Caution("guessed-encoding", f"The file does not mark its encoding. {hint}.")]
    return replace(series, cautions=series.cautions + guessed * bool(table.guess))


def _read_file(keys: TestKeys, folder: Path) -> Table:
    def is_key(header: str) -> bool:
        is_life = keys.profile is not None and names_a_life(header, keys.columns)
        return is_life or names_a_load(header, keys.columns)

    entries = [*keys.columns.values(), *keys.ignore, *keys.statuses.values()]
    names = [str(name) for own in entries for name in (own if isinstance(own, list) else [own])]
    sheet = None if keys.sheet is None else str(keys.sheet)
    return read_table(folder / str(keys.file), is_key, sheet, keys.encoding, keys.header_row, names)


def _layout(keys: TestKeys, conditions: dict[str, float | None]) -> Layout:
    with located("skip_rows"):
        skipped = RowSet.read(keys.skip_rows)
    with located("keep_rows"):
        kept = RowSet.read(keys.keep_rows)
    with located("statuses"):
        statuses = read_statuses(keys.statuses)
    return Layout(
        {},
        keys.ignore,
        keys.unit,
        keys.units,
        keys.decimal,
        skipped,
        kept,
        statuses,
        keys.curve is None and keys.profile is None,
        conditions=conditions,
    )


def _read_group(
    table: Table, layout: Layout, keys: TestKeys, geometry: Geometry, is_thermal: bool
) -> Series:
    try:
        return read_series(table, geometry.columns, layout)
    except InputError:
        conditions = dict(layout.conditions)
        is_named = conditions.pop("temperature") or "temperature" in {*keys.columns, *keys.units}
        has_none = not any(plain(c.name).startswith("temp") for c in table.columns)
        if is_thermal or is_named or keys.shape == "bundle" or has_none:
            raise
    # A column that cannot be read as temperatures is only a note, which objects if it varies.
    return read_series(table, geometry.columns, replace(layout, conditions=conditions))


def _as_batches(groups: dict[str, Series], keys: TestKeys) -> Series:
    every = list(groups.values())
    if keys.batch or any("batch" in test.labels for own in every for test in own.specimens):
        raise InputError(
            "columns: each column of a list is a batch, so no other batch can be named"
        )
    return replace(
        every[0],
        specimens=[
            test._replace(labels=test.labels | {"batch": batch})
            for batch, own in groups.items()
            for test in own.specimens
        ],
        account="; ".join(f"{batch}: {own.account}" for batch, own in groups.items()),
        cautions=list(distinct(caution for own in every for caution in own.cautions)),
        is_negative=any(own.is_negative for own in every),
        surroundings=[cell for own in every for cell in own.surroundings],
    )


def _tests_of(
    series: Series, number: int, geometry: Geometry, others_of: OtherBodies, batch: str | None
) -> list[Test]:
    body_of = cache(geometry.body)
    logged: dict[int, dict[str, float]] = {}
    for cell in series.surroundings:
        if cell.is_logged and cell.number is not None:
            logged.setdefault(cell.row, {})[cell.kind] = cell.number
    has_own_sizes = any(specimen.dimensions for specimen in series.specimens)
    tests, faults = [], replace(series.faults, reasons={}, doubtful=set())
    for specimen in series.specimens:
        with located(f"row {specimen.row}" if has_own_sizes else ""):
            body, stress = body_of(**specimen.dimensions), specimen.load
            others = others_of(**specimen.dimensions)
            if series.load_kind != "stress":
                stress = body.stress_under(series.load_kind, specimen.load)
        with faults.of_row(specimen.row):
            check_stress(stress)
            test = Test(
                body,
                tidy(stress),
                specimen.time,
                specimen.status,
                {own.name: specimen.conditions.get(own.key, 0.0) for own in CONDITIONS},
                batch=specimen.labels.get("batch") or batch or "",
                origin=origin_label(specimen.labels.get("origin", "")),
                series=number,
                row=specimen.row,
                last_intact=specimen.last_intact,
                others=others,
                profile=specimen.profile,
                logged=logged.get(specimen.row, {}),
            )
            _check_conditions(test)
            tests.append(test)
    faults.refuse()
    return tests


def _check_conditions(test: Test) -> None:
    if proof := test.under(PROOF):
        check_stress(proof)
        _check_survived_proof(test.stress, proof, is_inert=not (test.time or test.rate))
    if test.body.spectrum.fibres and test.time and not test.temperature:
        raise InputError("a bundle's lifetime needs its temperature, as a column or a key")


def _check_survived_proof(stress: float, proof: float, *, is_inert: bool) -> None:
    if is_inert and stress <= proof:
        raise InputError(
            f"the test ended at {figure(stress)} MPa, not above the proof at {figure(proof)} MPa. "
            "If the proof broke it, it is an ordinary failure: give it and the survivors without "
            "proof_stress. If it broke later, the proof weakened it, which these models leave out"
        )


def _deflection_cautions(tests: Sequence[Test]) -> Iterator[Caution]:
    if needed := max((test.body.stiffness_lacking(test.stress) or 0 for test in tests), default=0):
        yield outside_validity(
            f"Unless Young's modulus is above {figure(needed / 1000, 3)} GPa, the strongest discs "
            "bent so far that plate theory overstates their strength. State youngs_modulus, or "
            "test thicker discs."
        )
