"""The keys of [requirement], read over those that a fit already has."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from bayesfrac.bodies.body import Body
from bayesfrac.errors import located
from bayesfrac.service.load_checks import as_solved
from bayesfrac.service.requirement import Requirement


def names_a_history(entry: Any) -> bool:
    return entry is not None and not (isinstance(entry, str) and entry.lower() == "none")


def read_over(
    requirement: Requirement, entries: Mapping[str, Any], folder: Path, body: Body
) -> Requirement:
    """The requirement `updated` by entries whose `history` is a table, or a file in `folder`."""
    fields = body.named_fields
    if names_a_history(history := entries.get("history")):
        from bayesfrac.io.tables.history import read_history  # slow to load

        with located("history"):
            history = read_history(history, folder, [field.name for field in fields])
        if history.fields and not requirement.loads and entries.get("loads") is None:
            entries = {**entries, "loads": {field.name: as_solved(field) for field in fields}}
    return requirement.updated(body.period, **{**entries, "history": history})
