"""What the values of a column show of its role, where its name does not."""

import re
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from bayesfrac.bodies.spectrum import Floats
from bayesfrac.errors import InputError
from bayesfrac.io.tables.cells import roughly, split_cell
from bayesfrac.io.tables.columns import (
    LOADS,
    RUNOUTS,
    Column,
    counts_cycles,
    is_unit_of,
    looks_like_status,
)
from bayesfrac.io.tables.layout import Layout
from bayesfrac.io.tables.names import FAILED, NO, RUNOUT, STATUSES, YES, as_code, plain
from bayesfrac.io.tables.rows import Specimen
from bayesfrac.io.tables.sheets import Rows
from bayesfrac.remedy import Remedy
from bayesfrac.units import CYCLES

# The initials of failed and of suspended, censored, run-out and their like.
_INITIALS = (
    {"f", "s", "c", "r", "u", "l"},
    {"b", "d"},
    {"d", "s", "c"},
    {"b", "u"},
    {"", "x", "*", "+"},
)
_OUTCOMES = {"result", "outcome", "state", "type", "ergebnis", "bruch", "ausfall"}
_MOST_READINGS = 3
_MAY_NUMBER = {"number", "num", "no", "nr"}
_MAY_COUNT = _MAY_NUMBER | {"n", "weight", "specimens", "samples", "pieces", "pcs"}


def by_values(
    rows: Rows, roles: dict[str, Column], unused: list[Column], layout: Layout
) -> tuple[dict[str, Column], list[Column]]:
    """The roles and the unused columns, once the values have had their say."""

    def codes(column: Column) -> list[str]:
        return [as_code(row[column.index]) for row in rows.values()]

    roles = dict(roles)
    if "count" in roles.keys() - layout.columns:
        own = [int(code) for code in codes(roles["count"]) if re.fullmatch("[0-9]{1,9}", code)]
        if len(own) > 2 and set(np.diff(own)) == {1}:  # it may just number the specimens
            raise _may_count(roles["count"])
    if layout.statuses and "status" not in roles:
        known = {*layout.statuses, ""}
        found = [c for c in unused if {*codes(c)} <= known and {*codes(c)} != {""}]
        found = [column for column in found if looks_like_status(column)] or found
        if len(found) != 1:
            raise InputError('statuses: name their column, with columns = { status = "..." }')
        roles["status"] = found[0]
    observed = next(roles[role] for role in ("time", *LOADS) if role in roles)
    is_empty = [code in ("", "-", "–") for code in codes(observed)]
    if RUNOUTS not in roles and 0 < sum(is_empty) < len(rows):
        target = "h" if "time" in roles else "N" if "force" in roles else "MPa"
        target = CYCLES if counts_cycles(observed) else target
        for column in (
            c for c in unused if is_unit_of(c.unit or "?", target) or looks_like_status(c)
        ):
            if [bool(split_cell(code)) for code in codes(column)] == is_empty:
                _check_are_runouts(
                    column, is_empty, [(c, codes(c)) for c in (*unused, *roles.values())]
                )
                roles[RUNOUTS] = column
    return roles, [
        column for column in unused if column.index not in {c.index for c in roles.values()}
    ]


def _check_are_runouts(
    column: Column, is_filled: list[bool], others: list[tuple[Column, list[str]]]
) -> None:
    """Its own name must say so, or another column that those specimens did not break."""
    if any(STATUSES.get(plain(word)) == RUNOUT for word in (column.name, *column.name.split())):
        return
    for other, codes in others:
        says_no = STATUSES.get(plain(other.name)) == FAILED
        if [STATUSES.get(plain(c)) == RUNOUT or (says_no and c in NO) for c in codes] == is_filled:
            return
    raise InputError(
        f"column '{column.header}' has a value in just the rows that lack a result",
        column.as_role(RUNOUTS, "If those are run-outs"),
        column.ignored(),
    )


def check_codes(column: Column, rows: Rows, observed: int, layout: Layout) -> None:
    """A column of codes needs their meaning. A few odd words are faults of their rows."""
    codes = [as_code(row[column.index]) for row in rows.values()]
    values = roughly([row[observed] for row in rows.values()])
    own = np.array(codes)[np.isfinite(values)]
    odd = [
        code for code in own.tolist() if code not in layout.statuses and plain(code) not in STATUSES
    ]
    if 2 * len(odd) > len(own) or (len(odd) > 1 and len(set(odd)) == 1):
        readings = _readings(column, own, values[np.isfinite(values)], layout.statuses)
        raise InputError(
            f"row {list(rows)[codes.index(odd[0])]}: status is '{odd[0]}'. Programs disagree on "
            f"what such codes in column '{column.header}' mean",
            *(Remedy(when, {"statuses": statuses}) for when, statuses in readings),
        )


def _readings(
    column: Column, codes: NDArray[np.str_], observed: Floats, stated: Mapping[str, str]
) -> Iterator[tuple[str, dict[str, list[str]]]]:
    """Each unknown code in turn as that of the run-outs, with the likeliest first.

    That is the one which the column's name tells, or else the tied or the higher results.
    """
    words = sorted(set(codes.tolist()))[:20]
    meant = {word: stated.get(word) or STATUSES.get(plain(word)) for word in words}
    by_name = {FAILED: NO, RUNOUT: YES}.get(STATUSES.get(plain(column.name), ""), set())

    def likelihood(word: str) -> tuple[bool, bool, float]:
        own = codes == word
        return word in by_name, _were_stopped(observed, own), observed[own].mean()

    stopped: list[str | None] = [
        *sorted((word for word in words if not meant[word]), key=likelihood, reverse=True)
    ][:_MOST_READINGS]
    if len(words) == 1 or RUNOUT in meant.values():
        stopped.insert(0, None)
    elif len(stopped) != 2:
        stopped.append(None)
    for code in stopped:
        by_status: dict[str, list[str]] = {}
        for word in words:
            by_status.setdefault(meant[word] or (RUNOUT if word == code else FAILED), []).append(
                word
            )
        when = "If it marks breaks" if code is None else f"If '{code}' marks a run-out"
        yield when, dict(sorted(by_status.items()))


def _may_count(column: Column) -> InputError:
    return InputError(
        f"column '{column.header}' may say how many specimens each row stands for",
        column.as_role("count"),
        column.ignored(),
    )


def check_unused(
    rows: Rows, specimens: Sequence[Specimen], unused: Sequence[Column], roles: Mapping[str, Column]
) -> None:
    observed = np.array([test.time if "time" in roles else test.load for test in specimens])
    statuses = np.array([test.status for test in specimens])
    has_status = bool(roles.keys() & {"status", "runout"})
    for column in unused:
        codes = np.array([as_code(rows[test.row][column.index]) for test in specimens])
        # One that only repeats the statuses tells nothing new.
        is_echo = (
            1 < len(set(statuses)) == len({*zip(codes, statuses, strict=True)}) == len(set(codes))
        )
        is_named = "status" not in roles and looks_like_status(column)
        if not is_echo and (is_named or _may_be_statuses(column, codes, observed, has_status)):
            raise _may_mark_runouts(column, codes, observed)
        if "count" not in roles and _may_be_counts(column, codes, specimens, observed):
            raise _may_count(column)


def _may_be_statuses(
    column: Column, codes: NDArray[np.str_], observed: Floats, has_status: bool
) -> bool:
    words = set(codes.tolist())
    if any(STATUSES.get(plain(word), FAILED) != FAILED for word in words):
        return True
    if not 1 < len(words) <= 3:
        return False
    is_coded = words - {""} <= YES | NO or any(words <= own for own in _INITIALS)
    if plain(column.name) in _OUTCOMES and (is_coded or max(map(len, words)) == 1):
        return True
    return not has_status and (is_coded or any(_were_stopped(observed, codes == w) for w in words))


def _were_stopped(observed: Floats, chosen: NDArray[np.bool]) -> bool:
    """Tests that are stopped share a few high values, as no fractures do."""
    own, others = observed[chosen], observed[~chosen]
    is_tied = 2 * len(set(own)) <= len(own) and len(others) and len(set(others)) > len(others) / 2
    return bool(is_tied and own.min() >= np.median(others) and own.max() >= others.max())


def _may_mark_runouts(column: Column, codes: NDArray[np.str_], observed: Floats) -> InputError:
    remedies = [
        column.as_role("status", when, statuses=statuses)
        for when, statuses in _readings(column, codes, observed, {})
    ]
    if all(plain(word) in STATUSES for word in codes.tolist()):
        remedies = [column.as_role("status")]
    return InputError(
        f"column '{column.header}' may mark run-outs",
        *remedies,
        column.ignored("If it tells nothing of that"),
    )


def _may_be_counts(
    column: Column, codes: NDArray[np.str_], specimens: Sequence[Specimen], observed: Floats
) -> bool:
    """A table of counts lists each result once, and in order. Labels are serial, or all repeat."""
    if (
        column.unit
        or len(codes) < 3
        or not all(c.isascii() and c.isdigit() and len(c) < 7 for c in codes)
    ):
        return False
    counts, results = codes.astype(int), {(test.load, test.time, test.status) for test in specimens}
    different = len(set(counts))
    if different == 1 or len(results) < len(specimens):
        return False
    ran_out = np.array([test.status != FAILED for test in specimens])
    steps, changes = np.diff(observed[~ran_out]), np.diff(counts)
    is_sorted = len(steps) > 0 and ((steps > 0).all() or (steps < 0).all())
    is_serial = different == len(counts) and (np.ptp(counts) < 2 * different or changes.min() > 0)
    has_one_hump = len(counts) > 5 and np.count_nonzero(np.diff(np.sign(changes))) == 1
    is_binned = is_sorted and np.allclose(steps, steps[0])
    if is_sorted and (is_binned or has_one_hump) and not (is_serial or (changes >= 0).all()):
        return True
    if counts.min() > 10:
        return False
    if 0 < ran_out.sum() < len(counts) and counts[ran_out].max() > 3 * counts[~ran_out].max():
        return True
    if is_serial or (different == len(counts) and plain(column.name) in _MAY_NUMBER):
        return False
    is_tally = is_sorted and counts.min() <= 1 and changes.min() < 0
    is_tally = is_tally and different < len(counts) and np.ptp(counts) >= different
    return plain(column.name) in _MAY_COUNT or bool(is_tally)
