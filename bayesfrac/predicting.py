"""A new question for an existing fit."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import xarray as xr

from bayesfrac.bodies.body import LOAD_UNITS
from bayesfrac.core.fitted import Fitted
from bayesfrac.core.requirement import Requirement
from bayesfrac.core.service import resolve
from bayesfrac.core.setting import Setting
from bayesfrac.design.finding import Finding, warning
from bayesfrac.design.review import Assessment
from bayesfrac.design.reviewing import review_fit
from bayesfrac.errors import Caution, InputError, distinct, listed
from bayesfrac.io.requirement import read_over
from bayesfrac.units import split_unit

# The keys that may be arrays, with the dimension that each then adds, and its unit.
_AXES = {
    "stress": ("stress", "MPa"),
    "load": ("load", None),
    "life": ("life", "h"),
    "failure_probability": ("probability", ""),
}
_OF_POINT = {"verdict", "objections"}


def predict_review(fit: Fitted, part_source: Any, **entries: Any) -> Assessment:
    return _answer(fit, _asker(fit, part_source)(entries))


def predict_grid(fit: Fitted, part_source: Any, **entries: Any) -> tuple[xr.Dataset, list[Caution]]:
    """The predictions for every combination of the entries that are arrays, and their warnings."""
    ask = _asker(fit, part_source)
    arrays = {key: items for key in _AXES if (items := _items(key, entries.get(key))) is not None}
    cautions: list[Caution] = []

    def over(keys: list[str], chosen: dict[str, Any]) -> tuple[xr.Dataset, Requirement]:
        if not keys:
            found = _answer(fit, ask(entries | chosen))
            cautions.extend(found.warnings)
            result = found.predictions.isel(law=0)
            if arrays:  # the points differ in these, so no attribute can hold them
                own = {key: result.attrs[key] for key in _OF_POINT & result.attrs.keys()}
                result = result.assign_coords(own)
            return result, found.requirement
        key, (dimension, unit) = keys[0], _AXES[keys[0]]
        results, asked = zip(*(over(keys[1:], chosen | {key: i}) for i in arrays[key]), strict=True)
        unit = LOAD_UNITS[asked[0].load_kind] if unit is None else unit
        values = [getattr(one, key) or 0.0 for one in asked]  # fast fracture is a life of 0
        axis = xr.DataArray(values, dims=dimension, name=dimension, attrs={"units": unit})
        return xr.concat(
            results,
            axis,
            data_vars="all",
            coords=sorted(_OF_POINT & results[0].coords.keys()),
            combine_attrs="drop_conflicts",
        ), asked[0]

    return over(list(arrays), {})[0], list(distinct(cautions))


def _items(key: str, entry: Any) -> list[Any] | None:
    """The single entries of an array or a list, each with its unit; None for a single one."""
    numbers, unit = split_unit(entry)
    if not isinstance(numbers, list | tuple) and not getattr(numbers, "ndim", 0):
        return None
    if not len(numbers) or getattr(numbers, "ndim", 1) > 1:
        raise InputError(f"{key}: give one value, or a flat array of some")
    return list(numbers) if unit is None else [f"{number} {unit}" for number in numbers]


def _asker(fit: Fitted, part_source: Any) -> Callable[[dict[str, Any]], Setting]:
    """Read any other part once, and return what makes the study of each question about it."""
    study = fit.setting
    start: Requirement = study.service
    part, accepted, source = study.part, study.accepted, ""
    if part_source is not None:
        from bayesfrac.io.study.service import read_other_part  # slow to load

        part, start, accepted, source = read_other_part(part_source, study)

    def ask(entries: dict[str, Any]) -> Setting:
        asked = read_over(start, entries, Path(), part.body)
        if not asked.asks_something:
            raise InputError(
                "nothing to predict: give a failure probability, a stress or load, or both"
            )
        service = resolve(asked, part, ages=bool(fit.material.ageings))
        if part_source is None and service == study.service:
            return study
        reasons = accepted if asked.is_covered_by(start) else {}  # they were given for that one
        return replace(study, service=service, accepted=reasons, source=source)

    return ask


def _answer(fit: Fitted, study: Setting) -> Assessment:
    review = review_fit(fit, study)
    return replace(review, findings=(*(review.findings or ()), *_lapsed_acceptances(fit, review)))


def _lapsed_acceptances(fit: Fitted, review: Assessment) -> Iterator[Finding]:
    if codes := sorted({found.code for found in review.objections} & fit.setting.accepted.keys()):
        yield warning(
            "acceptance-lapsed",
            f"The study accepted {listed(codes)} only for its own part and requirement, at no "
            "higher a stress.",
            "If its reasons hold here too, state them under [accepted] in a study of this case.",
        )
