"""What ArviZ computes for this package. Every difference between its 0.23 and 1 is in here."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from bayesfrac.bodies.spectrum import Floats
from bayesfrac.core.fit import Diagnostics
from bayesfrac.inference.libraries import importing, quietly

with importing():
    import arviz as az

_IS_OLDER = az.__version__.startswith("0.")


def as_arviz(groups: Mapping[str, xr.Dataset]) -> Any:
    return az.InferenceData(**groups) if _IS_OLDER else xr.DataTree.from_dict(groups)


def diagnose(variables: Iterable[Floats], diverging: Any, attempts: int = 1) -> Diagnostics:
    """Each variable's draws are by chain. One that is stuck gives NaN, which fails its check."""
    with quietly(), np.errstate(all="ignore"):
        rhat, bulk, tail = np.transpose(
            [
                [az.rhat(draws), az.ess(draws), az.ess(draws, method="tail", prob=(0.05, 0.95))]
                for draws in variables
            ]
        )
    worst = float(rhat.max()), float(bulk.min()), float(tail.min())
    return Diagnostics(*worst, int(diverging.sum()), diverging.size, attempts)


def psis_loo(log_likelihood: Floats, relative_ess: float) -> tuple[Floats, Floats]:
    """Pointwise elpd and Pareto k, from a log-likelihood by chain, draw and specimen."""
    pointwise = xr.Dataset({"specimens": (("chain", "draw", "specimen"), log_likelihood)})
    data = as_arviz({"log_likelihood": pointwise})
    with quietly(), np.errstate(all="ignore"):
        found = az.loo(
            data, pointwise=True, reff=relative_ess, **{"scale": "log"} if _IS_OLDER else {}
        )
    return np.asarray(found.loo_i if _IS_OLDER else found.elpd_i), np.asarray(found.pareto_k)


def stacking_weights(elpds: Floats) -> Floats:
    """Of the mixture with the best elpd, from pointwise values by law and specimen."""

    def scored(pointwise: Floats) -> Any:
        shared: dict[str, Any] = {
            "se": 0.0,
            "n_samples": 1,
            "n_data_points": len(pointwise),
            "warning": False,
        }
        shared |= {"scale": "log", "good_k": 1.0}
        elpd, by_specimen = pointwise.sum(), xr.DataArray(pointwise, dims="specimen")
        if _IS_OLDER:
            return az.ELPDData({"elpd_loo": elpd, "p_loo": 0.0, "loo_i": by_specimen} | shared)
        return az.ELPDData(elpd=elpd, p=0.0, elpd_i=by_specimen, **shared)

    # A shift by specimen leaves the weights as they are, and keeps ArviZ's densities above zero.
    scores = dict(enumerate(map(scored, (elpds - elpds.max(axis=0)).clip(-600))))
    with quietly():
        table = az.compare(scores, method="stacking", **{} if _IS_OLDER else {"round_to": "none"})
    weights = table["weight"].sort_index().to_numpy(dtype=float).clip(0)
    return np.round(weights / weights.sum(), 9)
