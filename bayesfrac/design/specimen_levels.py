"""The strength or life at which a specimen reaches a given cumulative hazard."""

import numpy as np

from bayesfrac.bodies.spectrum import Floats
from bayesfrac.design.roots import solve_rising
from bayesfrac.inference.evidence import Evidence
from bayesfrac.inference.formulation import Formulation
from bayesfrac.inference.pointwise import log_hazard_like
from bayesfrac.laws.law import Values
from bayesfrac.laws.maths import Tensor

_LOG_REACH = 300


def observed_at(
    formulation: Formulation, values: Values, like: Evidence, log_hazards: Floats
) -> Floats:
    """For the one specimen `like`: 0 where it is reached on loading, and inf where never."""

    def excess(x: Floats, which: Tensor) -> Floats:
        observed = np.exp(np.clip(x, -_LOG_REACH, _LOG_REACH))
        return log_hazard_like(formulation, values, like, observed) - log_hazards[which]

    roots = solve_rising(excess, len(log_hazards))
    return np.exp(np.where(np.abs(roots) < _LOG_REACH, roots, np.copysign(np.inf, roots)))
