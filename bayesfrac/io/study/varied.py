"""A study with some of its keys changed."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from bayesfrac.errors import InputError, located, unknown
from bayesfrac.io.study.schema import StudyKeys, read_toml

_TABLES = ("part", "requirement")


def is_a_study(source: Any) -> bool:
    """Whether it is a study file or a dict of study keys, and not a bare table."""
    if isinstance(source, str | os.PathLike):
        return Path(source).suffix.lower() == ".toml"
    return isinstance(source, Mapping) and bool(source.keys() & StudyKeys.model_fields.keys())


def entries_of(source: Any) -> Mapping[str, Any]:
    """Return a study's keys as they were stated."""
    if not is_a_study(source):
        raise InputError("this needs a study: a .toml file, or from Python a dict of its keys")
    if isinstance(source, Mapping):
        return source
    with located(str(source)):
        return read_toml(Path(source))[0]


def with_value(entries: Mapping[str, Any], key: str, value: Any) -> dict[str, Any]:
    """Return the table that holds a dotted key, with this value, to override the study's own."""
    table, *inner = str(key).split(".")
    if table not in _TABLES:
        for own in (own for own in _TABLES if table in (entries.get(own) or {})):
            raise InputError(f"write the key with its table, as {own}.{key}")
        with located(f"{key}: only the part and the requirement can change without a new fit"):
            raise unknown("table", table, _TABLES)
    if not inner or not all(inner):
        raise InputError(f"{key}: name one key of [{table}], as in part.thickness")
    with located(key):
        return {table: _set(entries.get(table) or {}, inner, value)}


def _set(table: Any, path: list[str], value: Any) -> dict[str, Any]:
    if not isinstance(table, Mapping):
        raise InputError(f"what holds {path[0]} is no table")
    name, *inner = path
    return {**table, name: _set(table.get(name, {}), inner, value) if inner else value}
