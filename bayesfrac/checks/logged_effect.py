"""How much a logged condition, such as the humidity, may matter to the strength.

If the fit holds, each specimen's ln H is a Gumbel variate. A censored regression of it on the
condition tells what the fit has left out.
"""

from collections.abc import Sequence

import numpy as np
import scipy

from bayesfrac.bodies.spectrum import Floats
from bayesfrac.core.fit import Fit
from bayesfrac.core.observations import Flags
from bayesfrac.core.pointwise import log_hazards
from bayesfrac.core.ranks import SAME_RATE, SAME_SIZE, SAME_STRESS

_DRAWS, _LEAST_FAILURES = 50, 8
_OWN_SPREAD = 0.05  # of the condition's, that the design of the tests does not explain


def log_hazard_shift(
    fit: Fit,
    among: Flags,
    values: Floats,
    in_service: Sequence[float],
    service_point: tuple[float, float, float],
    credibility: float,
) -> float:
    """Return an upper bound on the rise of ln H, at the worst of the values `in_service`.

    The fit has taken for an effect of size, stress or rate whatever of the condition goes with
    them, and carries that on to the `service_point`, which has those three. The bound is NaN where
    the tests cannot tell the condition's effect from theirs.
    """
    tests = fit.observations.at_midpoints
    rows = among & np.isfinite(values) & ~tests.summarised & ~tests.broke_on_loading
    chosen, values = tests.only(rows), values[rows]
    if chosen.broke.sum() < _LEAST_FAILURES:
        return np.nan
    design, point = [np.ones(len(chosen))], [1.0]
    columns = (chosen.size, chosen.held_stress, chosen.rate)
    for column, same, there in zip(
        columns, (SAME_SIZE, SAME_STRESS, SAME_RATE), service_point, strict=True
    ):
        if len(known := column[column > 0]) and known.max() > same * known.min():
            centre = np.log(known).mean()
            design.append(np.log(np.where(column > 0, column, np.exp(centre))) - centre)
            point.append(np.log(there) - centre if there else 0.0)
    for batch in np.unique(chosen.batch)[1:]:
        design.append((chosen.batch == batch).astype(float))
        point.append(float(design[-1].mean()))
    matrix = np.transpose(design)
    trend = np.linalg.lstsq(matrix, values)[0]
    spread = np.std(left_over := values - matrix @ trend)
    if not spread > _OWN_SPREAD * np.std(values):
        return np.nan

    log_hazard = np.median(log_hazards(fit.material, tests, fit.draws(_DRAWS), rows), axis=0)
    predictors = np.column_stack([log_hazard.clip(-50, 50), left_over / spread, matrix])
    slope, error = _slope(predictors, chosen.broke)
    reach = scipy.stats.t.ppf(credibility, max(chosen.broke.sum() - predictors.shape[1], 1)) * error
    distances = (np.array(in_service) - trend @ point) / spread
    return float(np.max(slope * distances + reach * np.abs(distances)))


def _slope(predictors: Floats, broke: Flags) -> tuple[float, float]:
    """The effect of the second column, in units of the first, and its standard error.

    The true ln H is taken to be linear in all columns, and the likelihood is concave in that.
    """

    def cost(weights: Floats) -> float:
        log_hazard = (predictors @ weights).clip(max=100)
        gain = log_hazard @ broke + broke.sum() * np.log(weights[0])
        return float(np.exp(log_hazard).sum() - gain) / len(broke)

    start = np.eye(predictors.shape[1])[0]
    limits = [(1e-3, 1e3), *[(None, None)] * (len(start) - 1)]
    weights = scipy.optimize.minimize(cost, start, bounds=limits).x
    information = predictors.T * np.exp(predictors @ weights) @ predictors
    information[0, 0] += broke.sum() / weights[0] ** 2
    gradient = np.zeros(len(weights))
    gradient[:2] = -weights[1] / weights[0] ** 2, 1 / weights[0]
    return weights[1] / weights[0], float(
        np.sqrt(gradient @ np.linalg.pinv(information) @ gradient)
    )
