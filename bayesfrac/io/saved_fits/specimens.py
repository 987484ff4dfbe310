"""The specimens' columns in a saved fit."""

from typing import Any

import numpy as np
import xarray as xr

from bayesfrac.core.conditions import CONDITIONS
from bayesfrac.core.observations import LABELS, Observations, limits

_LOGGED = "logged_"
_UNITS = {"stress": "MPa", "time": "h"} | {own.name: own.unit for own in CONDITIONS}


def specimens_group(tests: Observations) -> xr.Dataset:
    """Return the outcomes as a variable, and all other columns as its coordinates.

    ArviZ would take any other variable for an observed one.
    """
    columns = {name: getattr(tests, name) for name in ("stress", "time", "status", "body")}
    columns |= tests.conditions | {name: getattr(tests, name) for name in LABELS}
    labels: dict[str, Any] = {
        name: ("specimen", column, {"units": _UNITS.get(name, "")})
        for name, column in columns.items()
    }
    labels |= {"specimen": range(len(tests)), "summary": (("specimen", "term"), tests.summary)}
    if tests.broke_earlier.any():
        labels["last_intact"] = ("specimen", tests.last_intact, {"units": "h"})
    if tests.stepped.any():
        labels["profile"] = (("specimen", "step", "begin_and_share"), tests.profile)
    labels |= {_LOGGED + name: ("specimen", column) for name, column in tests.logged.items()}
    return xr.Dataset({"specimens": ("specimen", tests.observed)}, labels)


def read_columns(group: xr.Dataset) -> dict[str, Any]:
    """Return the arrays of `Observations`. A condition newer than the file is 0 throughout."""

    def optional(name: str, default: float) -> Any:
        if name not in group:
            return np.full(group.sizes["specimen"], default)
        return group[name].values.astype(float)

    stress, time, status = (group[name].values for name in ("stress", "time", "status"))
    return {
        **limits(stress, time, status, optional("last_intact", np.nan)),
        **{name: group[name].values.astype(kind) for name, kind in LABELS.items()},
        **{name: group[name].values for name in ("summary", "body")},
        "profile": group["profile"].values if "profile" in group else np.zeros((len(time), 0, 2)),
        "conditions": {own.name: optional(own.name, 0.0) for own in CONDITIONS},
        "logged": {
            name.removeprefix(_LOGGED): group[name].values
            for name in map(str, group.coords)
            if name.startswith(_LOGGED)
        },
    }
