"""A new question for an existing fit."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from bayesfrac.bodies.body import LOAD_UNITS
from bayesfrac.core.fit import Fit
from bayesfrac.core.study import Study
from bayesfrac.errors import Caution, InputError, distinct, listed
from bayesfrac.io.requirement import read_over
from bayesfrac.prediction.estimates import ESTIMATES
from bayesfrac.prediction.shared_work import SharedWork
from bayesfrac.service.service import resolve
from bayesfrac.units import split_unit
from bayesfrac.verdict.datasets import prediction_arrays
from bayesfrac.verdict.finding import Finding
from bayesfrac.verdict.review import Review
from bayesfrac.verdict.reviewing import review_fit

# The keys that may be arrays, with the dimension that each then adds, and its unit.
_AXES = {
    "stress": ("stress", "MPa"),
    "load": ("load", None),
    "life": ("life", "h"),
    "failure_probability": ("probability", ""),
}
_OF_POINT = ("objections", "verdict")


def predict_review(fit: Fit, part_source: Any, **entries: Any) -> Review:
    return _answer(fit, _asker(fit, part_source)(entries), SharedWork())


def predict_grid(fit: Fit, part_source: Any, **entries: Any) -> tuple[xr.Dataset, list[Caution]]:
    """Predict for every combination of the entries that are arrays, and gather the warnings."""
    ask, shared = _asker(fit, part_source), SharedWork()
    arrays = {key: items for key in _AXES if (items := _items(key, entries.get(key))) is not None}
    points = [
        _answer(fit, ask(entries | dict(zip(arrays, chosen, strict=True))), shared)
        for chosen in product(*arrays.values())
    ]
    cautions = distinct(caution for point in points for caution in point.warnings)
    return _as_dataset(points, {key: len(items) for key, items in arrays.items()}), list(cautions)


def _as_dataset(points: list[Review], counts: dict[str, int]) -> xr.Dataset:
    """Lay the points out over one dimension for each key that `counts` has."""
    (law,), sizes = points[0].fits, {_AXES[key][0]: count for key, count in counts.items()}
    coordinates: dict[str, Any] = {"law": law, "estimate": list(ESTIMATES)}
    places = np.arange(len(points)).reshape(tuple(counts.values()))
    for axis, (key, count) in enumerate(counts.items()):
        dimension, unit = _AXES[key]
        along = [points[places.take(index, axis).flat[0]].requirement for index in range(count)]
        values = [getattr(service, key) or 0.0 for service in along]  # fast fracture is a life of 0
        unit = LOAD_UNITS[str(along[0].load_kind)] if unit is None else unit
        coordinates[dimension] = dimension, values, {"units": unit}

    words = [point.in_words for point in points]
    for key in (key for key in _OF_POINT if counts and any(key in own for own in words)):
        column = [own.get(key, "") for own in words]
        coordinates[key] = tuple(sizes), np.reshape(column, places.shape)
    common = {key: own for key, own in words[0].items() if all(w.get(key) == own for w in words)}
    return xr.Dataset(
        prediction_arrays([p.estimates[law] for p in points], sizes), coordinates, common
    )


def _items(key: str, entry: Any) -> list[Any] | None:
    """The single entries of an array or a list, each with its unit; None for a single one."""
    numbers, unit = split_unit(entry)
    if not isinstance(numbers, list | tuple) and not getattr(numbers, "ndim", 0):
        return None
    if not len(numbers) or getattr(numbers, "ndim", 1) > 1:
        raise InputError(f"{key}: give one value, or a flat array of some")
    return list(numbers) if unit is None else [f"{number} {unit}" for number in numbers]


def _asker(fit: Fit, part_source: Any) -> Callable[[dict[str, Any]], Study]:
    """Read any other part once, and return what makes the study of each question about it."""
    study = fit.study
    if part_source is not None:
        from bayesfrac.io.study.other_study import read_other_study  # slow to load

        study = read_other_study(part_source, study, fit.material.law)
    start, part = study.service, study.part
    source = "" if part_source is None else study.source

    def ask(entries: dict[str, Any]) -> Study:
        is_at_once = part.body.is_transient and start.asks_something and start.life is None
        if is_at_once and part_source is None and not (entries.get("repeat") or start.history):
            entries = entries | {"life": entries.get("life") or "none"}
        asked = read_over(start, entries, Path(), part.body)
        if not asked.asks_something:
            raise InputError(
                "nothing to predict: give a failure probability, a stress or load, or both"
            )
        service = resolve(
            asked, part, ages=bool(fit.material.ageings), has_retention=fit.material.has_retention
        )
        if part_source is None and service == study.service:
            return study
        reasons = study.accepted if asked.is_covered_by(start) else {}  # given for that one
        return replace(study, service=service, accepted=reasons, source=source)

    return ask


def _answer(fit: Fit, study: Study, shared: SharedWork) -> Review:
    review = review_fit(fit, study, shared)
    return replace(review, findings=(*(review.findings or ()), *_lapsed_acceptances(fit, review)))


def _lapsed_acceptances(fit: Fit, review: Review) -> Iterator[Finding]:
    if codes := sorted({found.code for found in review.objections} & fit.study.accepted.keys()):
        yield Finding(
            "acceptance-lapsed",
            f"The study accepted {listed(codes)} only for its own part and requirement, at no "
            "higher a stress.",
            "If its reasons hold here too, state them under [accepted] in a study of this case.",
            topic="data",
        )
