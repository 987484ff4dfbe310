"""A review's results as xarray datasets."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
import xarray as xr

from bayesfrac.checks import crack_velocity
from bayesfrac.checks.comparison import Score, conclusion
from bayesfrac.checks.held_out import HeldOut
from bayesfrac.checks.tail import TailCheck
from bayesfrac.core.observations import Observations
from bayesfrac.prediction.estimates import ESTIMATES, Prediction
from bayesfrac.prediction.risk import Risk


def of_predictions(by_law: Mapping[str, Mapping[str, Prediction]]) -> xr.Dataset:
    arrays = prediction_arrays(list(by_law.values()), {"law": len(by_law)})
    return xr.Dataset(arrays, {"law": list(by_law), "estimate": list(ESTIMATES)})


def prediction_arrays(
    points: Sequence[Mapping[str, Prediction]], sizes: Mapping[str, int]
) -> dict[str, Any]:
    """Lay out each prediction and its Monte Carlo error over these dimensions and `estimate`.

    It is NaN at a point that lacks it.
    """
    units = {name: own.unit for point in points for name, own in point.items()}
    arrays, missing = {}, np.full((len(ESTIMATES), 2), np.nan)
    for name, unit in units.items():
        rows = [
            [getattr(p[name], key) for key in ESTIMATES] if name in p else missing for p in points
        ]
        table = np.reshape(rows, (*sizes.values(), len(ESTIMATES), 2))
        for label, values in ((name, table[..., 0]), (f"{name}_mc_error", table[..., 1])):
            arrays[label] = ((*sizes, "estimate"), values, {"units": unit})
    return arrays


def of_crack_velocity(risk: Risk, tests: Observations) -> xr.Dataset | None:
    if (curve := crack_velocity.curve_beside(risk, tests)) is None:
        return None
    arrays = {
        "intensity": (curve.intensity, ""),
        "stress": (curve.stress, "MPa"),
        "scaled_velocity": (curve.velocity, "1/(MPa^2 h)"),
    }
    if (scale := crack_velocity.flaw_scale(risk.draws)) is not None:
        arrays["velocity"] = (curve.velocity * scale, "mm/h")
    return xr.Dataset(
        {name: ("pair", values, {"units": unit}) for name, (values, unit) in arrays.items()}
    )


def of_scores(
    scores: Mapping[str, Score],
    held_out: Mapping[str, Mapping[str, HeldOut]],
    tails: Mapping[str, TailCheck | None],
) -> xr.Dataset:
    rows = [
        asdict(score)
        | {"rejected": score.rejected, "tail_p_value": getattr(tails[law], "p_value", None)}
        | {
            f"{kind}_out_{key}": getattr(by_law[law], key)
            for kind, by_law in held_out.items()
            for key in ("elpd_difference", "elpd_difference_se")
        }
        for law, score in scores.items()
    ]
    columns = {
        key: ("law", [np.nan if row[key] is None else row[key] for row in rows])
        for key in (rows[0] if rows else ())
    }
    attributes = {"conclusion": conclusion(scores)} if scores else {}
    return xr.Dataset(columns, {"law": list(scores)}, attributes)
