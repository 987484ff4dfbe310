"""The pointwise log-likelihood, written once on top of the hazard."""

import numpy as np

from bayesfrac.bodies.spectrum import Floats
from bayesfrac.inference.evidence import Evidence
from bayesfrac.laws.law import Law, Values
from bayesfrac.laws.loading import Loading, hazard
from bayesfrac.laws.maths import NUMPY, Maths, Tensor, log_failure_probability

_ENTRIES_AT_ONCE = 200_000  # keeps the temporaries in the processor's cache


def specimen_arrays(evidence: Evidence, reference_size: float) -> dict[str, Floats]:
    """What `log_likelihood` needs, leaving out what no specimen uses."""
    arrays = {
        **evidence.spectra(reference_size),
        "log_peak": np.log(evidence.stress),
        "log_observed": np.log(evidence.observed),
        "failed": evidence.failed.astype(float),
    }
    if evidence.held.any():
        arrays["held"] = evidence.held.astype(float)
    if evidence.broke_on_loading.any():
        arrays["broke_on_loading"] = evidence.broke_on_loading.astype(float)
    return arrays


def log_likelihood(xp: Maths, law: Law, values: Values, specimens: Values) -> Tensor:
    """For each specimen, ln of its density or probability.

    A failure has the density h exp(-H), per MPa or per h. A run-out has the probability exp(-H),
    and a break on loading 1 - exp(-H) with H the inert hazard at the test stress.
    """
    loading = Loading(specimens["log_peak"][:, None], specimens)
    if "held" in specimens:
        held = specimens["held"][:, None]
        loading = loading._replace(log_time=held * specimens["log_observed"][:, None], held=held)
    log_hazard, slope = (each[..., 0] for each in hazard(xp, law, values, loading))

    failed = specimens["failed"]
    log_slope = xp.log(failed * slope + (1 - failed))
    pointwise = failed * (log_hazard + log_slope - specimens["log_observed"]) - xp.exp(log_hazard)
    if "broke_on_loading" not in specimens:
        return pointwise
    log_broken = log_failure_probability(xp, log_hazard)
    return xp.where(specimens["broke_on_loading"] > 0, log_broken, pointwise)


def log_likelihood_of_draws(
    law: Law, draws: Values, evidence: Evidence, reference_size: float
) -> Floats:
    """`log_likelihood` with the shape of the draws, and specimens on a last axis."""
    specimens = specimen_arrays(evidence, reference_size)
    shape = np.shape(next(iter(draws.values())))
    flat = {name: np.reshape(value, (-1, 1, 1)) for name, value in draws.items()}
    pointwise = np.empty((int(np.prod(shape)), len(evidence)))
    step = max(1, _ENTRIES_AT_ONCE // specimens["weight"].size)
    for start in range(0, len(pointwise), step):
        block = {name: value[start : start + step] for name, value in flat.items()}
        pointwise[start : start + step] = log_likelihood(NUMPY, law, block, specimens)
    return pointwise.reshape(*shape, len(evidence))
