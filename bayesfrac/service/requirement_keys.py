"""The keys of [requirement], read into the fields of a `Requirement`."""

from collections.abc import Mapping
from typing import Any

from bayesfrac.bodies.body import read_load
from bayesfrac.errors import InputError, located, unknown
from bayesfrac.service.loads import FIND, FieldLoad, Loads, read_loads, with_load
from bayesfrac.units import duration, quantity, read_range, read_ratio

_UNITS = {
    "failure_probability": "",
    "life": "h",
    "stress": "MPa",
    "credibility": "",
    "temperature": "K",
    "proof_stress": "MPa",
    "proof_time": "h",
    "proof_unloading": "h",
    "proof_temperature": "K",
    "least_modulus": "",
    "cycles": "",
    "ratio": "",
    "frequency": "1/h",
}
_SURROUNDINGS = ("medium", "humidity", "ph")
STRESS_OF_LOAD = {"load": "stress", "proof_load": "proof_stress"}
_TABLES = {"load": "loads", "proof_load": "proof_loads"}
KEYS: tuple[str, ...] = (
    *_UNITS,
    *STRESS_OF_LOAD,
    *_TABLES.values(),
    "vary",
    "history",
    "repeat",
    "batch",
)
KEYS += _SURROUNDINGS
_HINTS = {
    "reliability": "give failure_probability, which is one minus the reliability",
    **dict.fromkeys(["force", "pressure"], "a force or a pressure goes under the key load"),
}
PROOF = ("proof_stress", "proof_load", "proof_load_kind", "find_proof", "proof_loads")
CONDITIONS_OF_PROOF = ("proof_time", "proof_unloading", "proof_temperature")
OF_CYCLES = ("cycles", "ratio", "frequency")
# What "none" takes away.
_NONE = {
    **{key: (key,) for key in ("history", "temperature", "least_modulus", *CONDITIONS_OF_PROOF)},
    **{key: (key,) for key in _SURROUNDINGS},
    **dict.fromkeys(["proof_stress", "proof_load", "proof_loads"], (*PROOF, *CONDITIONS_OF_PROOF)),
    "loads": ("loads", "vary", "stress", "load", "load_kind", *PROOF, *CONDITIONS_OF_PROOF),
    "vary": ("vary",),
    **dict.fromkeys(OF_CYCLES, OF_CYCLES),
    "life": ("life", *OF_CYCLES),
}
_REPLACES = {
    **dict.fromkeys(["proof_stress", "proof_load", "proof_loads"], PROOF),
    "stress": ("load", "load_kind", "least_share"),
    "load": ("least_share",),
    "life": ("cycles",),
}


def read_keys(
    entries: Mapping[str, Any], present: Mapping[str, Any], transient: float | None = None
) -> dict[str, Any]:
    """The `present` fields, with the entries that are not None read over them.

    A `history` is already read. `transient` is how long that of the part lasts, if it has one.
    """
    for key in entries:
        if key not in KEYS:
            raise InputError(_HINTS[key]) if key in _HINTS else unknown("key", key, KEYS)
    given = {key: entry for key, entry in entries.items() if entry is not None}
    for load, stress in STRESS_OF_LOAD.items():
        if given.keys() >= {load, stress}:
            raise InputError(f"give the {stress} or the {load}, not both")
    if all(key in given and not _is_none(given[key]) for key in ("life", "cycles")):
        raise InputError("give the life or the cycles, not both")
    has_loads = not _is_none(given["loads"]) if "loads" in given else bool(present["loads"])
    values = dict(present)
    # What "none" takes away must not undo another entry.
    for key, entry in sorted(given.items(), key=lambda item: not _is_none(item[1])):
        is_single_load = key in (*STRESS_OF_LOAD, *STRESS_OF_LOAD.values()) and not _is_none(entry)
        if not (is_single_load and has_loads):
            with located('life (or "none", for fast fracture)' if key == "life" else key):
                values |= _read(key, entry)
    if has_loads:
        values |= _of_varied_field(given, values)
    repeat = values.pop("repeat", None)
    if values["frequency"] and values["history"]:
        raise InputError("a history has its own cycles, so it takes no frequency and no ratio")
    if values["cycles"] and values["frequency"]:
        values["life"] = values["cycles"] / values["frequency"]
    elif values["frequency"] and values["ratio"] is not None and values["life"] is None:
        raise InputError("a frequency needs the cycles, or a life")
    is_implied = "life" not in given and (values["life"] is None or values["life_is_implied"])
    period = values["history"].period if values["history"] else transient
    is_at_once = values["life"] is None and "life" in given and not (values["history"] or repeat)
    life = None if is_at_once else _life(values["life"], period, repeat, "life" in given)
    return values | {"life": life, "life_is_implied": bool(life and is_implied)}


def without_proof() -> dict[str, Any]:
    """The fields of a requirement that has no proof test."""
    return _read("proof_stress", "none")


def _life(
    life: float | None, period: float | None, repeat: float | None, is_given: bool
) -> float | None:
    """The life as it stands, or so many passes of a history or a transient of this `period`."""
    if repeat and not period:
        raise InputError("repeat needs a history, or a part with a transient")
    if repeat and is_given:
        raise InputError("give the life or the repeat, not both")
    if period and (repeat or (life is None and not is_given)):
        life = period * (repeat or 1)
    if period and (life or 0) < period * (1 - 1e-9):
        raise InputError(
            f"the life must cover the history or the transient, which lasts {duration(period)}. "
            'Give a life or a repeat, or set any history to "none"'
        )
    return life


def _of_varied_field(given: Mapping[str, Any], values: Mapping[str, Any]) -> dict[str, Any]:
    """The fields that a single load or proof load sets beside `loads`: it is that of `vary`."""
    found: dict[str, Any] = {}
    for key, stress in STRESS_OF_LOAD.items():
        entry, table = given.get(key, given.get(stress)), _TABLES[key]
        if entry is None or _is_none(entry):
            continue
        if table in given and not _is_none(given[table]):
            raise InputError(f"give the load of each field under {table}, and no {key} or {stress}")
        loads, vary = values[table], values["vary"]
        if not (loads and vary) or (stress in given and str(entry).lower() != FIND):
            hint = "" if key == "load" else f', where one may be "{FIND}"'
            raise InputError(
                f"{key if key in given else stress}: the part has fields, so give the load of "
                f"each under {table}{hint}"
            )
        with located(key):
            found |= _as_loads(table, with_load(loads, FieldLoad.read(vary, entry)))
    return found


def _read(key: str, entry: Any) -> dict[str, Any]:
    """The fields that one entry sets or clears."""
    if key == "batch":
        return {key: None if entry == "new" else str(entry)}
    if _is_none(entry) and key in _NONE:
        return {name: () if name in _TABLES.values() else None for name in _NONE[key]}
    if key == "ratio":
        return {key: read_ratio(entry)}
    if key == "vary":
        return {key: str(entry)}
    if key in _SURROUNDINGS:
        return {key: _read_surrounding(key, entry)}
    if key in _TABLES.values():
        return _as_loads(key, read_loads(entry))
    cleared = _replaced_by(key)
    if str(entry).lower() == FIND and "find_proof" in cleared:
        return cleared | {"find_proof": True}
    if key in ("stress", "load") and isinstance(entry, Mapping):
        low, high = read_range(entry, lambda end: _read(key, end)[key])
        return _read(key, entry["between"][1]) | {"least_share": low / high}
    if key in STRESS_OF_LOAD:
        return cleared | dict(zip((f"{key}_kind", key), read_load(entry), strict=True))
    return cleared | {key: entry if key == "history" else quantity(entry, _UNITS.get(key, ""))}


def _read_surrounding(key: str, entry: Any) -> str | float:
    if key == "ph":
        return quantity(entry, "", positive=False)
    text = entry.strip() if isinstance(entry, str) else ""
    if key == "medium":
        if not text:
            raise InputError('name it in words, as in "water"')
        return text
    if not text.endswith("%"):
        raise InputError('give the relative humidity in per cent, as in "60 %"')
    return quantity(text.removesuffix("%").strip(), "", positive=False)


def _is_none(entry: Any) -> bool:
    return isinstance(entry, str) and entry.lower() == "none"


def _replaced_by(key: str) -> dict[str, Any]:
    return {name: () if name in _TABLES.values() else None for name in _REPLACES.get(key, ())}


def _as_loads(key: str, loads: Loads) -> dict[str, Any]:
    is_sought = key == "proof_loads" and any(load.kind == FIND for load in loads)
    return _replaced_by(key) | {key: loads} | ({"find_proof": True} if is_sought else {})
