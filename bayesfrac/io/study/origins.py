"""The [origins] table and the origin column, as competing populations of flaws."""

import re
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from bayesfrac.core.observations import RUNOUT, Test
from bayesfrac.core.priors import Prior
from bayesfrac.errors import InputError, located
from bayesfrac.io.study.parameters import read_parameters
from bayesfrac.io.study.schema import OriginKeys, validate
from bayesfrac.io.tables.names import plain
from bayesfrac.laws.law import Law

_UNKNOWN = {"", "unknown", "unbekannt", "na", "nan", "none", "notfound"}
_BY_NAME = {"volume": "volume", "volumen": "volume", "bulk": "volume"}
_BY_NAME |= {"surface": "surface", "oberflaeche": "surface"}


def origin_label(cell: str) -> str:
    """A word that can stand in a parameter's name; empty where the origin is not known."""
    return "" if plain(cell) in _UNKNOWN else re.sub(r"[\W_]+", "_", cell.casefold()).strip("_")


def read_origins(
    entries: Mapping[str, Any],
    tests: Sequence[Test],
    parameters: Mapping[str, Any],
    laws: Collection[Law],
    forms: Collection[str],
) -> dict[str, tuple[str, dict[str, Prior]]]:
    """For each origin, where its flaws lie and its priors."""
    stated = {origin_label(name): entry for name, entry in entries.items()}
    labels = sorted({*(test.origin for test in tests if test.status != RUNOUT), *stated} - {""})
    if labels and not tests:
        raise InputError("[origins] needs [[tests]]")
    origins = {}
    for label in labels:
        entry = stated.get(label, {})
        with located(f"[origins]: {label}"):
            keys = validate(entry if isinstance(entry, Mapping) else {"flaws": entry}, OriginKeys)
            if (flaws := keys.flaws or _BY_NAME.get(plain(label))) is None:
                raise InputError(
                    f'say where these flaws lie, as in {label} = "volume" or "surface"'
                )
            origins[label] = flaws, read_parameters({**parameters, **keys.parameters}, laws, forms)
    return origins
