"""The [[tests]] and [part] tables, as specimens and bodies."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path

from bayesfrac.bodies import make_body, make_shape, shape_named
from bayesfrac.bodies.shape import Body, Part
from bayesfrac.errors import Caution, InputError, listed, located, unknown
from bayesfrac.inference.evidence import Evidence, Test
from bayesfrac.specimens.series import Layout, Series, read_series
from bayesfrac.specimens.table import read_table, table_from_data
from bayesfrac.study.plausibility import check_stress
from bayesfrac.study.schema import PartKeys, TestKeys
from bayesfrac.units import quantity, tidy


def _dimension_units(shape: str | None) -> dict[str, str]:
    return {} if shape is None else shape_named(shape).units()


def _read_dimensions(keys: TestKeys | PartKeys) -> dict[str, float]:
    units, dimensions = _dimension_units(keys.shape), {}
    for key, text in (keys.model_extra or {}).items():
        if key not in units:
            refusal = unknown("key", key, [*type(keys).model_fields, *units])
            raise refusal if keys.shape else InputError(f"{refusal} (dimensions need a shape)")
        with located(key):
            dimensions[key] = quantity(text, units[key])
    return dimensions


def read_part(keys: PartKeys, flaws: str, reference: Body, evidence: Evidence) -> Part:
    with located("[part]"):
        dimensions = _read_dimensions(keys)
        if keys.shape is None:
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
    tests, accounts, cautions = [], [], []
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
        accounts.append(f"{Path(name).name}: {series.account}; {body}")
        if series.unused_columns:
            unused = listed(f"'{column}'" for column in series.unused_columns)
            message = (
                f"{Path(name).name}: the fit takes no account of {unused}. If that is meant, "
                "list such columns under ignore."
            )
            cautions.append(Caution("unused-column", message))
    return Evidence.collect(tests, accounts), cautions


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
