"""Remedies for a table, tried before they are offered."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

from bayesfrac.errors import InputError
from bayesfrac.io.study.schema import TestKeys
from bayesfrac.io.tables.columns import LOADS
from bayesfrac.io.tables.series import Series, outcomes_in_words
from bayesfrac.remedy import Remedy
from bayesfrac.units import figure


def tried(
    error: InputError, keys: TestKeys, read: Callable[[TestKeys], Series]
) -> Iterator[Remedy]:
    """Each with the specimens that it gives, unless a further refusal would follow."""
    for remedy in error.remedies:
        whole = {key: _joined(key, getattr(keys, key), own) for key, own in remedy.keys.items()}
        try:
            series = read(keys.model_copy(update=whole))
        except InputError:
            yield remedy._replace(keys=whole)
        else:
            outcome = outcomes_in_words(series.specimens)
            if whole.keys() & {"decimal", "unit", "sheet"}:
                loads = [specimen.load for specimen in series.specimens]
                outcome += f", at {figure(min(loads))} to {figure(max(loads))}"
                outcome += " N" if series.load_kind == "force" else " MPa"
            yield Remedy(remedy.when, whole, outcome)


def _joined(key: str, stated: Any, added: Any) -> Any:
    """The printed key replaces the stated one, so it must keep what that said."""
    if key == "ignore":
        return list(dict.fromkeys([*stated, *added]))
    if key in ("columns", "units") and isinstance(added, Mapping):
        is_new_load = key == "columns" and added.keys() & set(LOADS)
        return {k: v for k, v in stated.items() if not (is_new_load and k in LOADS)} | dict(added)
    return added
