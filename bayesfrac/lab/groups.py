"""Is one group of specimens stronger than another, or does it scatter less?

Each group is fitted alone. A fit with batches would draw them towards each other.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import combinations
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from bayesfrac.checks.tail import check_tail, tail_cautions
from bayesfrac.core.fit import STATISTICS, Fit
from bayesfrac.core.observations import Flags, Observations, Test
from bayesfrac.core.study import Study
from bayesfrac.errors import Caution, FitError, InputError, listed
from bayesfrac.io.study import read_study
from bayesfrac.io.study.varied import entries_of, is_a_study
from bayesfrac.lab.standard import SAME_SIZE
from bayesfrac.lab.weibull_pair import (
    AS_TESTED,
    WeibullPair,
    chance_above_one,
    fit_as_tested,
    interval,
    middle_specimen,
    pair_for,
)
from bayesfrac.progress import step
from bayesfrac.units import figure


class Group(NamedTuple):
    """`draws` and the maximum-likelihood values `best` are for the specimen that all share."""

    fit: Fit
    draws: WeibullPair
    best: WeibullPair

    def as_record(self) -> dict[str, Any]:
        record: dict[str, Any] = {"specimens": int(self.fit.observations.count.sum())}
        for name, draws, (best,) in zip(WeibullPair._fields, self.draws, self.best, strict=True):
            record[name] = interval(draws) | {"ml": float(best) if np.isfinite(best) else None}
        return record


@dataclass(frozen=True)
class Groups:
    """All strengths are those of one `specimen`. `failed` says why a group has no fit."""

    study: Study
    specimen: Test
    groups: dict[str, Group]
    failed: dict[str, str]
    warnings: tuple[Caution, ...]

    def pair(self, a: str, b: str) -> dict[str, Any]:
        ratios = self.groups[a].draws.over(self.groups[b].draws)
        return {
            "a": a,
            "b": b,
            "strength_ratio": interval(ratios.sigma_theta),
            "modulus_ratio": interval(ratios.m),
            "p_stronger": chance_above_one(ratios.sigma_theta),
            "p_higher_modulus": chance_above_one(ratios.m),
        }

    @property
    def pairs(self) -> list[dict[str, Any]]:
        return [self.pair(a, b) for a, b in combinations(self.groups, 2)]

    def to_dataset(self) -> xr.Dataset:
        labels, records = list(self.groups), [own.as_record() for own in self.groups.values()]
        pairs = [[self.pair(a, b) for b in labels] for a in labels]

        def by_statistic(record: Mapping[str, float | None]) -> Any:
            return np.array([record.get(key) for key in STATISTICS], dtype=float)

        arrays: dict[str, Any] = {"specimens": ("group", [own["specimens"] for own in records])}
        for name, unit in (("m", ""), ("sigma_theta", "MPa")):
            values = [by_statistic(own[name]) for own in records]
            arrays[name] = ("group", "statistic"), values, {"units": unit}
        for name in ("strength_ratio", "modulus_ratio"):
            values = [[by_statistic(own[name]) for own in row] for row in pairs]
            arrays[name] = ("a", "b", "statistic"), values
        for name in ("p_stronger", "p_higher_modulus"):
            arrays[name] = ("a", "b"), [[own[name] for own in row] for row in pairs]
        coordinates = {"group": labels, "a": labels, "b": labels, "statistic": list(STATISTICS)}
        return xr.Dataset(arrays, coordinates, {"specimen": self.specimen.body.words})


def read_groups(source: Any, by: str | int | None, keys: Mapping[str, Any]) -> Study:
    """Read the specimens, with the column `by` as their batches. No part is read."""
    named = {} if by is None else {"batch": by}

    def with_column(series: Any) -> Any:
        is_table = named and isinstance(series, Mapping) and "summary" not in series
        return {**series, "columns": {**series.get("columns", {}), **named}} if is_table else series

    if is_a_study(source):
        entries = {**entries_of(source), **keys}
        tests = entries.get("tests", [])
        tests = list(map(with_column, tests)) if isinstance(tests, list | tuple) else tests
        return read_study(source, {**keys, "tests": tests, "part": None, "requirement": {}})
    try:
        return read_study(source, with_column(keys))
    except InputError as error:
        # The reader asks whether columns side by side are groups, and this command has said so.
        for remedy in error.remedies:
            if any(isinstance(own, list) for own in remedy.keys.get("columns", {}).values()):
                return read_study(source, {**keys, **remedy.keys})
        raise


def compare_groups(study: Study) -> Groups:
    """Fit each group. One that has no fit is named, as long as two others have."""
    tests = study.observations
    if len(members := _members(tests)) < 2:
        raise InputError(
            "there is only one group. Name the column that tells the groups apart with --by (from "
            "Python, by=), or give each its own column or [[tests]] entry"
        )
    specimen = middle_specimen(tests.only(next(iter(members.values()))))
    groups, errors = {}, {}
    for number, (label, rows) in enumerate(members.items()):
        own = tests.only(rows)
        try:
            with step(f"Fitting {label}"):
                fit = fit_as_tested(study, replace(own, batch=np.full(len(own), "")), number)
        except (InputError, FitError) as error:
            errors[label] = error
            continue
        best = {name: fit.parameters[name].sel(statistic=["ml"]).values for name in fit.priors}
        best |= {name: np.array([p.lower]) for name, p in fit.material.priors.items() if p.is_fixed}
        groups[label] = Group(fit, pair_for(fit, specimen), pair_for(fit, specimen, best))
    failed = {label: str(error) for label, error in errors.items()}
    if len(groups) < 2:
        reasons = "; ".join(f"{label}: {why}" for label, why in failed.items())
        is_input = any(isinstance(error, InputError) for error in errors.values())
        raise (InputError if is_input else FitError)(f"fewer than two groups have a fit. {reasons}")
    cautions = [*study.cautions, *_of_comparison(study, [members[label] for label in groups])]
    cautions += [Caution("group-left-out", f"{label}: {why}.") for label, why in failed.items()]
    for label, group in groups.items():
        misfits = tail_cautions({group.fit.law: check_tail(group.fit)})
        found = (*group.fit.cautions, *(own for own in misfits if own.law))
        cautions += [caution.at(label) for caution in found]
    return Groups(study, specimen, groups, failed, tuple(cautions))


def _members(tests: Observations) -> dict[str, Flags]:
    """The batches in the order of the input, or else the series."""
    if len(tests.batches) > 1:
        return {str(label): tests.batch == label for label in dict.fromkeys(tests.batch)}
    names = [Path(source.name).stem for source in tests.sources]
    if len(set(names) - {"", "data"}) < len(names):
        names = [f"series {number}" for number in range(1, len(names) + 1)]
    return {name: tests.series == number for number, name in enumerate(names, start=1)}


def _of_comparison(study: Study, members: list[Flags]) -> Iterator[Caution]:
    """Say what else, beside their material, tells the groups apart."""
    tests = study.observations
    sizes = [np.median(tests.size[rows]) for rows in members]
    if (ratio := max(sizes) / min(sizes)) > SAME_SIZE:
        yield Caution(
            "groups-scaled",
            f"The groups' specimens differ in effective size, by a factor of {figure(ratio, 3)}. "
            f"Their strengths are moved to one size by Weibull's law for {study.flaws} flaws, so "
            "the ratios of strength are only as good as that law.",
        )
    differing = []
    for own in AS_TESTED:
        values = [tests.conditions[own.name][rows].max() for rows in members]
        differing += [own.key] if max(values) > own.same_within * min(values) else []
    if differing:
        yield Caution(
            "groups-tested-differently",
            f"The groups differ in {listed(differing)}. They are compared as they were tested.",
        )
    if study.origins:
        yield Caution("origins-pooled", "Each group gets one law for all its fracture origins.")
