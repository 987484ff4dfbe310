"""The record of a requirement, in a saved fit and in results.json. Its keys never change."""

from collections.abc import Mapping
from typing import Any

from bayesfrac.ageing.history import History
from bayesfrac.service.loads import FieldLoad, Loads

# The field of a `Requirement` that each key of the record holds.
_FIELD_OF_KEY = {
    "failure_probability": "failure_probability",
    "life": "life",
    "stress": "stress",
    "credibility": "credibility",
    "load": "load",
    "load_kind": "load_kind",
    "history": "history",
    "temperature": "temperature",
    "proof_stress": "proof_stress",
    "proof_load": "proof_load",
    "proof_load_kind": "proof_load_kind",
    "proof_time": "proof_time",
    "find_proof": "find_proof",
    "batch": "batch",
    "proof_unloading": "proof_unloading",
    "proof_temperature": "proof_temperature",
    "least_modulus": "least_modulus",
    "loads": "loads",
    "proof_loads": "proof_loads",
    "vary": "vary",
    "residual_stress": "residual_stress",
    "least_share": "least_share",
    "medium": "medium",
    "humidity": "humidity",
    "ph": "ph",
    "cycles": "cycles",
    "ratio": "ratio",
    "frequency": "frequency",
}


def as_record(fields: Mapping[str, Any]) -> dict[str, Any]:
    """The record of a requirement with these fields. It leaves out the empty ones."""
    writers: dict[str, Any] = dict.fromkeys(["loads", "proof_loads"], _loads_as_record)
    writers["history"] = History.as_record
    return {
        key: writers[key](fields[name]) if key in writers else fields[name]
        for key, name in _FIELD_OF_KEY.items()
        if fields[name] not in (None, ())
    }


def fields_from(record: Mapping[str, Any]) -> dict[str, Any]:
    """The fields of the requirement that has this record."""
    readers: dict[str, Any] = dict.fromkeys(["loads", "proof_loads"], _loads_from)
    readers |= {"history": History.from_record, "residual_stress": tuple}
    return {
        _FIELD_OF_KEY.get(key, key): readers[key](value) if key in readers else value
        for key, value in record.items()
    }


def _loads_as_record(loads: Loads) -> dict[str, Any]:
    return {
        load.name: {"kind": load.kind, "low": load.low, "high": load.high, "nominal": load.nominal}
        for load in loads
    }


def _loads_from(record: Mapping[str, Any]) -> Loads:
    return tuple(
        FieldLoad(
            name, kind=load["kind"], low=load["low"], high=load["high"], nominal=load.get("nominal")
        )
        for name, load in record.items()
    )
