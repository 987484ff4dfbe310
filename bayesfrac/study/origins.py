"""The [origins] table and the origin column, as competing populations of flaws."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from bayesfrac.bodies.body import Body
from bayesfrac.errors import InputError, located
from bayesfrac.inference.evidence import Evidence
from bayesfrac.inference.priors import Prior
from bayesfrac.specimens.names import plain
from bayesfrac.study.parameters import read_parameters
from bayesfrac.study.schema import OriginKeys, validate

_UNKNOWN = {"", "unknown", "unbekannt", "na", "nan", "none", "notfound"}
_BY_NAME = {"volume": "volume", "volumen": "volume", "bulk": "volume"}
_BY_NAME |= {"surface": "surface", "oberflaeche": "surface"}


def origin_label(cell: str) -> str:
    """A word that can stand in a parameter's name; empty where the origin is not known."""
    return "" if plain(cell) in _UNKNOWN else re.sub(r"[\W_]+", "_", cell.casefold()).strip("_")


def read_origins(
    entries: Mapping[str, Any], evidence: Evidence, parameters: Mapping[str, Any]
) -> dict[str, tuple[str, dict[str, Prior]]]:
    """For each origin, where its flaws lie and its priors."""
    stated = {origin_label(name): entry for name, entry in entries.items()}
    labels = sorted({*map(str, evidence.origin[evidence.failed]), *stated} - {""})
    is_plain = not (evidence.timed | evidence.broke_on_loading | evidence.summarised).any()
    if labels and (
        not is_plain or evidence.has_bundles or len(evidence.batches) > 1 or not len(evidence)
    ):
        raise InputError(
            "origins are modelled for tables of inert strengths only, without lifetimes, stress "
            "rates, summaries, batches or bundles. Fit those apart, or list a column under ignore"
        )
    origins = {}
    for label in labels:
        entry = stated.get(label, {})
        with located(f"[origins]: {label}"):
            keys = validate(entry if isinstance(entry, Mapping) else {"flaws": entry}, OriginKeys)
            if (flaws := keys.flaws or _BY_NAME.get(plain(label))) is None:
                raise InputError(
                    f'say where these flaws lie, as in {label} = "volume" or "surface"'
                )
            origins[label] = flaws, read_parameters({**parameters, **keys.parameters})
    return origins


def bodies_like(evidence: Evidence, other: Evidence) -> tuple[Body, ...]:
    """The same bodies in the same order, as read for another kind of flaws."""
    by_place = dict(zip(zip(other.series, other.row, strict=True), other.body, strict=True))
    firsts = np.unique(evidence.body, return_index=True)[1]
    return tuple(other.bodies[by_place[evidence.series[at], evidence.row[at]]] for at in firsts)
