"""The keys that a study states, written out again as a study file."""

from collections.abc import Iterator, Mapping
from typing import Any

from pydantic import BaseModel

from bayesfrac.io.study.schema import StudyKeys, is_from_pymc
from bayesfrac.remedy import as_key, as_toml

_TABLES = ("data", "history", "profile")
_NESTED = ("fields", "origins")  # each of their entries is a table of its own


def as_stated(keys: StudyKeys) -> str:
    """What is no text, such as a table in memory or a PyMC prior, is named in its place."""
    return "\n".join(_lines(_plain(keys), "")).strip()


def _plain(value: Any, key: object = None) -> Any:
    if isinstance(value, BaseModel):
        value = {name: own for name, own in value if name in value.model_fields_set}
    if key in _TABLES and not (value is None or isinstance(value, str) or hasattr(value, "stem")):
        return "(given in memory)"
    if isinstance(value, Mapping):
        return {str(name): _plain(own, name) for name, own in value.items() if own is not None}
    if isinstance(value, list):
        return list(map(_plain, value))
    if is_from_pymc(value):
        return "(a PyMC prior)"
    if isinstance(value, str | int | float):
        return value
    return value.name if key is None and hasattr(value, "parameters") else str(value)


def _lines(table: Mapping[str, Any], place: str) -> Iterator[str]:
    def is_section(name: str) -> bool:
        is_nested = not place or name in _NESTED or place in _NESTED
        return is_nested and isinstance(table[name], Mapping)

    for name in (name for name in table if not is_section(name) and (place or name != "tests")):
        yield as_toml({name: table[name]})[2:-2]
    for series in () if place else table.get("tests", ()):
        yield from ("", "[[tests]]", *_lines(series, "tests"))
    for name in filter(is_section, table):
        inner = ".".join(filter(None, (place, as_key(name))))
        yield from ("", f"[{inner}]", *_lines(table[name], inner))
