"""Keys that end a refusal, as data until they are printed."""

import json
import re
from collections.abc import Mapping
from typing import Any, NamedTuple


class Remedy(NamedTuple):
    """The `keys` to state, `when` which reading of the input is the true one.

    The `outcome` says what is then read, where that has been tried.
    """

    when: str
    keys: Mapping[str, Any]
    outcome: str = ""

    def __str__(self) -> str:
        entries = " and ".join(f"{key} = {as_toml(value)}" for key, value in self.keys.items())
        return f"{self.when}, set {entries}" + (
            f" (which gives {self.outcome})" if self.outcome else ""
        )


def as_toml(value: Any) -> str:
    """On one line, as a study file and the option -k both take it."""
    if isinstance(value, Mapping):
        entries = (f"{as_key(key)} = {as_toml(own)}" for key, own in value.items())
        return f"{{ {', '.join(entries)} }}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(as_toml, value))}]"
    return json.dumps(value, ensure_ascii=False, default=str)


def as_key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else as_toml(key)
