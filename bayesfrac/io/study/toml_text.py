"""TOML text to tables, within a limit on their depth."""

import re
import tomllib
from typing import Any

from bayesfrac.errors import InputError

_DEEPEST = 20
# A string may lack its end, and nothing backtracks, so that one pass serves for any text.
_STRING_OR_COMMENT = re.compile(
    r'"""(?:[^"\\]++|\\.|"(?!""))*+"{0,5}'
    r"|'''(?:[^']++|'(?!''))*+'{0,5}"
    r'|"(?:[^"\\\n]++|\\.)*+"?'
    r"|'[^'\n]*+'?"
    r"|#[^\n]*+",
    re.DOTALL,
)
_DOTTED_WORDS = re.compile(r"(?P<of_value>=[ \t]*+)?[\w-]++(?:[ \t]*+\.[ \t]*+[\w-]++)*+")


def parse_toml(text: str) -> dict[str, Any]:
    """Parse TOML, and refuse deep nesting. Bad syntax raises `tomllib.TOMLDecodeError`."""
    too_deep = InputError(f"its tables or lists are nested more than {_DEEPEST} deep")
    if _most_dots_in_a_key(text) > _DEEPEST:  # tomllib's time grows as their square
        raise too_deep
    try:
        found = tomllib.loads(text)
    except RecursionError:
        raise too_deep from None
    except tomllib.TOMLDecodeError:
        raise
    except ValueError as error:  # an integer of thousands of digits
        raise InputError(f"not valid TOML: {error}") from None
    level: list[Any] = [found]
    for _ in range(_DEEPEST):
        nested = (own.values() if isinstance(own, dict) else own for own in level)
        level = [entry for own in nested for entry in own if isinstance(entry, dict | list)]
    if level:
        raise too_deep
    return found


def _most_dots_in_a_key(text: str) -> int:
    """Count the dots that join words outside strings and comments. A number has one at most."""
    runs = _DOTTED_WORDS.finditer(_STRING_OR_COMMENT.sub("_", text))
    return max((run[0].count(".") for run in runs if not run["of_value"]), default=0)
