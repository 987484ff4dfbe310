"""The table of a new lot, read as one more series of a study."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from bayesfrac.core.study import Study
from bayesfrac.errors import InputError, listed
from bayesfrac.io.mesh.once import reading_once
from bayesfrac.io.study import read_study
from bayesfrac.io.study.varied import entries_of

# These hold for one file only. A unit that a new table lacks is asked for, and not carried over.
_OF_FILE = {"file", "data", "summary", "batch", "sheet", "encoding", "header_row", "curve"}
_OF_FILE |= {"skip_rows", "keep_rows", "unit", "units"}
_OF_FORM = {"columns", "ignore", "statuses", "decimal"}
QUALIFIED = "qualified"


@reading_once()
def read_with_lot(
    source: Any, table: Any, keys: Mapping[str, Any], like: int | None
) -> tuple[Study, Study]:
    """Return the study as it is, and with the lot as its last series and a batch of its own.

    The lot's specimens are like those of the series `like`, unless `keys` give them a shape.
    """
    study, series = read_study(source, {}), list(entries_of(source).get("tests", []))
    model = {} if "shape" in keys else _series_like(study, series, like)
    is_file = isinstance(table, str | os.PathLike)
    label = Path(table).stem if is_file else "lot"
    while label.casefold() in {"new", QUALIFIED, *map(str.casefold, study.observations.batches)}:
        label += " (lot)"
    entry = {key: value for key, value in model.items() if key not in _OF_FILE | _OF_FORM}
    entry |= {"file": Path(table).absolute()} if is_file else {"data": table}
    if not study.observations.batches:
        series = [{**own, "batch": QUALIFIED} for own in series]

    def read(form: Mapping[str, Any]) -> Study:
        return read_study(source, {"tests": [*series, {**entry, "batch": label, **form, **keys}]})

    try:
        joined = read({})
    except InputError as error:
        try:  # the laboratory's usual form may need what the study says of it
            joined = read({key: value for key, value in model.items() if key in _OF_FORM})
        except InputError:
            raise error from None
    tests = joined.observations
    labels = sorted(set(map(str, tests.batch[tests.series == len(series) + 1])))
    if len(labels) > 1:
        raise InputError(f"the table holds the lots {listed(labels)}. Give one, or use groups")
    if labels[0] in (*study.observations.batches, QUALIFIED):
        raise InputError(f"the study already has a batch {labels[0]}; give the lot another label")
    return study, joined


def _series_like(study: Study, series: list[Any], like: int | None) -> Mapping[str, Any]:
    """The entry of the strength tests that the lot repeats."""
    tests = study.observations
    numbers = np.setdiff1d(tests.series, tests.series[tests.static]).tolist()
    if like is not None:
        if like not in numbers:
            raise InputError(f"like: [[tests]] {like} is no series of strengths in this study")
        return series[like - 1]
    if series and not numbers:
        raise InputError("the study has no strength tests with which to compare a lot")

    def how_tested(number: int) -> dict[str, Any]:
        return {k: v for k, v in series[number - 1].items() if k not in _OF_FILE | _OF_FORM}

    if any(how_tested(number) != how_tested(numbers[0]) for number in numbers):
        raise InputError(
            f"[[tests]] {listed(map(str, numbers))} were tested in different ways. Say which of "
            f"them the lot repeats, as in --like {numbers[0]} (from Python, like={numbers[0]})"
        )
    return series[numbers[0] - 1] if numbers else {}
