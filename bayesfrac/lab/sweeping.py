"""One key of the part or the requirement over a list of values, with one fit."""

from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from bayesfrac.errors import Caution, FitError, InputError
from bayesfrac.io.mesh.once import reading_once
from bayesfrac.io.study import read_study
from bayesfrac.io.study.varied import entries_of, with_value
from bayesfrac.progress import step
from bayesfrac.units import split_unit
from bayesfrac.verdict.earlier import EarlierFits
from bayesfrac.verdict.reviewing import earlier_fits, review_study
from bayesfrac.verdict.risk_sources import worst_bound


class Row(NamedTuple):
    """The review at one `value`. One that was refused has only its `error`."""

    value: Any
    verdict: str | None = None
    design_value: float | None = None
    margin: float | None = None
    failure_probability: float | None = None
    codes: tuple[str, ...] = ()
    governing_law: str | None = None
    proof_loss: float | None = None
    error: str | None = None

    @property
    def is_undecided(self) -> bool:
        """Whether only objections keep it from being "met"."""
        return bool(self.verdict == "not met" and (self.margin or 0) >= 0 and self.codes)


@dataclass(frozen=True)
class Sweep:
    """`warnings` has each code once, with the first value at which it arises."""

    title: str
    key: str
    rows: list[Row]
    warnings: tuple[Caution, ...]

    def to_dataset(self) -> xr.Dataset:
        def numbers(name: str, unit: str) -> Any:
            found = np.array([getattr(row, name) for row in self.rows], dtype=float)
            return "value", found, {"units": unit}

        arrays = {
            "design_value": numbers("design_value", "MPa"),
            "margin": numbers("margin", ""),
            "failure_probability": numbers("failure_probability", ""),
            "proof_loss": numbers("proof_loss", ""),
            "codes": ("value", [" ".join(row.codes) for row in self.rows]),
        }
        for name in ("verdict", "governing_law", "error"):
            arrays[name] = "value", [getattr(row, name) or "" for row in self.rows]
        values = [str(row.value) for row in self.rows]
        return xr.Dataset(arrays, {"value": values}, {"title": self.title, "key": self.key})


def sweep_study(source: Any, key: str, values: Any, fits: Any = None) -> Sweep:
    """Review the study at each value. If no value gives a result, the first refusal is raised."""
    entries = entries_of(source)
    changes = [(value, with_value(entries, key, value)) for value in _each(values)]
    # A solver's file is read once for all rows. Files that differ by row are not all kept open.
    with nullcontext() if key.endswith(".file") else reading_once():
        return _swept(source, key, changes, fits)


def _swept(source: Any, key: str, changes: list[tuple[Any, dict[str, Any]]], fits: Any) -> Sweep:
    rows, failures, title = [], [], ""
    cautions: dict[tuple[str, str, bool], Caution] = {}
    earlier: EarlierFits | None = None
    for value, change in changes:
        try:
            with step(f"{key} = {value}"):
                study = read_study(source, change)
                if not study.service.asks_something:
                    raise InputError("the study has no [requirement], so there is nothing to sweep")
                earlier = earlier or earlier_fits(fits, study)
                review = review_study(study, is_thorough=False, earlier=earlier)
                if not review.fits:
                    raise FitError("; ".join(map(": ".join, review.failed_laws.items())))
        except (InputError, FitError) as error:
            failures.append(error)
            rows.append(Row(value, error=str(error)))
            continue
        title, law = review.study.title, str(review.governing_law)
        codes = tuple(dict.fromkeys(own.code for own in review.objections))
        figures = review.design_value, review.margin, worst_bound(review, "failure_probability")
        rows.append(
            Row(value, review.verdict, *figures, codes, law, worst_bound(review, "proof_loss"))
        )
        for found in review.findings or ():
            if found.is_notable and not review.is_a_remark(found):
                cautions.setdefault(
                    (found.code, found.law, found.objects), found.as_caution().at(f"At {value}")
                )
    if len(failures) == len(rows):
        raise failures[0]
    return Sweep(title, key, rows, tuple(cautions.values()))


def _each(values: Any) -> Sequence[Any]:
    """Return the single values of a list or an array, each with any unit."""
    numbers, unit = split_unit(values)
    if isinstance(numbers, np.ndarray):
        numbers = numbers.tolist()
    if not isinstance(numbers, list | tuple | range) or not numbers:
        raise InputError('values: give a list of at least one, such as ["4 mm", "5 mm"]')
    return numbers if unit is None else [f"{number} {unit}" for number in numbers]
