"""The keys of [requirement], read over those that a fit already has."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from bayesfrac.ageing.history import History
from bayesfrac.core.requirement import Requirement
from bayesfrac.errors import located


def names_a_history(entry: Any) -> bool:
    return entry is not None and not (isinstance(entry, str) and entry.lower() == "none")


def read_over(requirement: Requirement, entries: Mapping[str, Any], folder: Path) -> Requirement:
    """As its `updated`, with a `history` that is a table, or a file in `folder`."""
    if names_a_history(history := entries.get("history")):
        from bayesfrac.io.tables.history import read_history  # slow to load

        with located("history"):
            history = History(*read_history(history, folder))
    return requirement.updated(**{**entries, "history": history})
