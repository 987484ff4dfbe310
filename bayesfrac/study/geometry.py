"""The [[tests]] and [part] tables, as specimens and bodies."""

from collections.abc import Hashable, Iterator, Sequence
from functools import cache
from pathlib import Path

from bayesfrac.bodies import SHAPES, make_body, make_shape, shape_named
from bayesfrac.bodies.shape import Body, Part
from bayesfrac.errors import Caution, InputError, listed, located, unknown
from bayesfrac.inference.evidence import Evidence, Test
from bayesfrac.specimens.series import Layout, Series, read_series
from bayesfrac.specimens.table import read_table, table_from_data
from bayesfrac.study.plausibility import check_stress
from bayesfrac.study.schema import PartKeys, StudyKeys, TestKeys
from bayesfrac.units import figure, quantity, tidy


def _dimension_units(shape: str | None) -> dict[str, str]:
    return {} if shape is None else shape_named(shape).units()


def _read_dimensions(keys: TestKeys | PartKeys) -> dict[str, float]:
    units, dimensions = _dimension_units(keys.shape), {}
    for key, text in (keys.model_extra or {}).items():
        if key in StudyKeys.model_fields:
            raise InputError(f"{key} belongs at the top of the study, above the first [table]")
        if key not in units:
            if keys.shape and any(key in each.units() for each in SHAPES.values()):
                raise InputError(f"a {keys.shape} has no {key}; it takes {listed(units)}")
            refusal = unknown("key", key, [*type(keys).model_fields, *units])
            raise refusal if keys.shape else InputError(f"{refusal} (dimensions need a shape)")
        with located(key):
            dimensions[key] = quantity(text, units[key])
    return dimensions


def read_part(keys: PartKeys, flaws: str, reference: Body, evidence: Evidence) -> Part:
    with located("[part]"):
        dimensions = _read_dimensions(keys)
        if keys.shape is None:
            if keys.model_fields_set and any(body.shape for body in evidence.bodies):
                raise InputError("needs a shape, since the specimens have one")
            return Part(reference, keys.count)
        if any(body.shape is None for body in evidence.bodies):
            raise InputError(
                "the part has a shape but the specimens have none, so strength cannot be scaled "
                "from one to the other; give a shape under [[tests]]"
            )
        return Part(make_body(keys.shape, dimensions, flaws), keys.count)


def read_tests(
    every_series: Sequence[TestKeys], folder: Path | None, flaws: str, reference: Body
) -> tuple[Evidence, list[Caution]]:
    """`folder` holds the study file; it is None where a bare table stands for the study."""
    tests, accounts = [], []
    cautions: list[Caution] = []
    first_with: dict[Hashable, int] = {}
    for number, keys in enumerate(every_series, start=1):
        name = "data" if keys.file is None else str(keys.file)
        with located(f"[[tests]] {number}" if folder else ""):
            if (keys.file is None) == (keys.data is None):
                raise InputError("needs one table: a file, or from Python the data")
            if (keys.shape is None) != (every_series[0].shape is None):
                raise InputError("some tests have a shape and others none; give each its shape")
            dimensions = _read_dimensions(keys)
            with located(name):
                series = _read_series(keys, folder or Path())
                found = _tests_of(series, number, keys.shape, dimensions, flaws, reference)
        tests += found
        bodies = {test.body.description for test in found}
        body = bodies.pop() if len(bodies) == 1 else f"{keys.shape}, in {len(bodies)} sizes"
        accounts.append(f"{Path(name).name}: {series.account}; {_ranges(found)}; {body}")
        cautions += _cautions(series, Path(name).name)
        results = tuple(sorted(specimen[1:4] for specimen in series.specimens))
        if len(set(results)) > 2 and first_with.setdefault(results, number) != number:
            message = (
                f"[[tests]] {first_with[results]} and {number} hold the same results. If they are "
                "the same specimens, each counts twice and the bounds are too narrow."
            )
            cautions.append(Caution("repeated-specimens", message))
    return Evidence.collect(tests, accounts), cautions


def _ranges(tests: Sequence[Test]) -> str:
    stresses, times = [test.stress for test in tests], [test.time for test in tests if test.time]
    return ", ".join(
        f"{figure(min(values))} to {figure(max(values))} {unit}"
        for values, unit in ((stresses, "MPa"), (times, "h"))
        if values
    )


def _cautions(series: Series, name: str) -> Iterator[Caution]:
    if series.unused_columns:
        unused = listed(f"'{column}'" for column in series.unused_columns)
        yield Caution(
            "unused-column",
            f"{name}: the fit takes no account of {unused}. If that is meant, list such columns "
            "under ignore.",
        )
    if series.suspected_runouts > 1:
        yield Caution(
            "possible-runouts",
            f"{name}: {series.suspected_runouts} specimens share the longest time, and count as "
            "failures. If the test was stopped there, mark them runout in a status column: as "
            "failures they hide scatter, and the prediction may be unsafe.",
        )


def _read_series(keys: TestKeys, folder: Path) -> Series:
    table = table_from_data(keys.data) if keys.file is None else read_table(folder / keys.file)
    layout = Layout(keys.columns, keys.ignore, keys.unit, keys.decimal)
    return read_series(table, _dimension_units(keys.shape), layout)


def _tests_of(
    series: Series,
    number: int,
    shape: str | None,
    common: dict[str, float],
    flaws: str,
    reference: Body,
) -> list[Test]:
    if series.load_is_force and shape is None:
        raise InputError("a force needs the specimens' shape to become a stress")

    @cache
    def body_and_factor(**dimensions: float) -> tuple[Body, float]:
        if shape is None:
            return reference, 1.0
        factor = make_shape(shape, dimensions).stress_per_force() if series.load_is_force else 1.0
        return make_body(shape, dimensions, flaws), factor

    has_own_sizes = any(specimen.dimensions for specimen in series.specimens)
    tests = []
    for row, load, time, status, dimensions in series.specimens:
        with located(f"row {row}" if has_own_sizes else ""):
            body, factor = body_and_factor(**common | dimensions)
        with located(f"row {row}"):
            check_stress(load * factor)
        tests.append(Test(tidy(load * factor), time, status, body, number, row))
    return tests
