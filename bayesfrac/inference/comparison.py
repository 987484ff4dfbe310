"""Comparing laws by leave-one-out cross-validation."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from bayesfrac import progress
from bayesfrac.bodies.spectrum import Floats
from bayesfrac.errors import Caution, FitError, InputError, listed
from bayesfrac.inference.fit import Fit
from bayesfrac.inference.fitting import refit
from bayesfrac.inference.pointwise import log_likelihoods
from bayesfrac.inference.psis import psis_loo
from bayesfrac.laws.maths import logsumexp

MIN_DIFFERENCE = 4.0
MIN_STANDARD_ERRORS = 2.0
MAX_PARETO_K = 0.7
_MOST_REFITS, _REFIT_DRAWS = 20, 1000
_VALUES_AT_ONCE = 200_000  # keeps the temporaries in the processor's cache
NO_SCORES = (
    "a summary has no single specimens to leave out, and cannot show whether a law fits, so the "
    "laws cannot be compared; size acts as expected if the interval of size_exponent holds 1"
)


@dataclass(frozen=True)
class Score:
    """`elpd_difference` is against the best law. `pareto_k_max` is None if nothing was sampled."""

    elpd: float
    elpd_se: float
    elpd_difference: float
    elpd_difference_se: float
    stacking_weight: float
    pareto_k_max: float | None
    pareto_k_high: int
    refits: int

    @property
    def rejected(self) -> bool:
        lag = -self.elpd_difference
        return lag > MIN_DIFFERENCE and lag > MIN_STANDARD_ERRORS * self.elpd_difference_se


def score_laws(fits: Sequence[Fit]) -> dict[str, Score]:
    evidence = fits[0]._formulation.evidence
    if not all(evidence.same_specimens(fit._formulation.evidence) for fit in fits):
        raise InputError("these fits are of different specimens, so LOO cannot compare them")
    if evidence.summarised.any():
        raise InputError(NO_SCORES)
    elpds, pareto_ks, refits = zip(*map(_leave_one_out, fits), strict=True)
    best = max(elpds, key=np.sum)
    weights = _stacking_weights(np.array(elpds))
    return {
        fit.law: Score(
            elpd=float(elpd.sum()),
            elpd_se=standard_error(elpd),
            elpd_difference=float((elpd - best).sum()),
            elpd_difference_se=standard_error(elpd - best),
            stacking_weight=float(weight),
            pareto_k_max=float(k[np.isfinite(k)].max()) if np.isfinite(k).any() else None,
            pareto_k_high=int((~(k <= MAX_PARETO_K)).sum()),
            refits=exact,
        )
        for fit, elpd, k, exact, weight in zip(fits, elpds, pareto_ks, refits, weights, strict=True)
    }


def _leave_one_out(fit: Fit) -> tuple[Floats, Floats, int]:
    """Pointwise elpd, Pareto k for the specimens that need importance sampling, and the refits."""
    log_likelihood = fit._groups["log_likelihood"]["specimens"].values
    log_likelihood = log_likelihood.reshape(-1, log_likelihood.shape[-1])
    elpd = log_likelihood.mean(axis=0)
    # Where the draws agree on a specimen, leaving it out changes nothing, and there is no tail.
    varying = np.flatnonzero(np.ptp(log_likelihood, axis=0) > 1e-6)
    if fit.diagnostics is None or not len(varying):
        return elpd, np.empty(0), 0

    relative_ess = min(1.0, fit.diagnostics.ess_bulk / fit.diagnostics.draws)
    pareto_k, refits = np.zeros(len(elpd)), 0
    with progress.step(f"Scoring {fit.law}"):
        blocks = min(len(varying), 1 + log_likelihood.size // _VALUES_AT_ONCE)
        for rows in np.array_split(varying, blocks):
            elpd[rows], pareto_k[rows] = psis_loo(log_likelihood[:, rows], relative_ess)
        doubtful = np.flatnonzero(~(pareto_k <= MAX_PARETO_K))
        for row in doubtful[np.argsort(-pareto_k[doubtful])][:_MOST_REFITS]:
            if np.isfinite(exact := _exact_elpd(fit, row)):
                elpd[row], refits = exact, refits + 1
    return elpd, pareto_k[varying], refits


def _exact_elpd(fit: Fit, row: int) -> float:
    """NaN where the other specimens give no trustworthy posterior."""
    formulation = fit._formulation
    try:
        draws = refit(formulation, np.arange(len(formulation.evidence)) != row, _REFIT_DRAWS)
    except FitError:
        return np.nan
    found = log_likelihoods(formulation, draws, [row])
    return float(logsumexp(found) - np.log(found.size))


def standard_error(pointwise: Floats) -> float:
    return float(np.sqrt(len(pointwise) * np.var(pointwise)))


def _stacking_weights(elpds: Floats) -> Floats:
    """The mixture with the best elpd. ArviZ's own cannot take a law whose parameters are fixed."""
    densities, count = scipy.special.softmax(elpds, axis=0), len(elpds)
    weights = scipy.optimize.minimize(
        lambda weights: -np.log(weights @ densities).mean(),
        np.full(count, 1 / count),
        jac=lambda weights: -(densities / (weights @ densities)).mean(axis=1),
        method="SLSQP",
        bounds=[(1e-12, 1)] * count,
        constraints={"type": "eq", "fun": lambda weights: weights.sum() - 1},
        tol=1e-12,
    ).x
    return np.round(weights / weights.sum(), 9)


def conclusion(scores: Mapping[str, Score]) -> str:
    """One plain statement of whether the data can tell the laws apart."""
    if len(scores) == 1:
        return f"Only {next(iter(scores))} was fitted, so no other law was tested against it."
    best, *others = sorted(scores, key=lambda law: -scores[law].elpd)

    def with_lags(laws: list[str]) -> str:
        return listed(
            f"{law} ({scores[law].elpd_difference:.1f} ± {scores[law].elpd_difference_se:.1f})"
            for law in laws
        )

    sentences = []
    if kept := [law for law in others if not scores[law].rejected]:
        sentences.append(f"The data cannot tell {best}, which scores best, from {with_lags(kept)}.")
    if rejected := [law for law in others if scores[law].rejected]:
        sentences.append(f"The data favour {best} and reject {with_lags(rejected)}.")
    return " ".join(sentences)


def loo_cautions(scores: Mapping[str, Score]) -> list[Caution]:
    def outcome(score: Score) -> str:
        if left := score.pareto_k_high - score.refits:
            return f"{left} of them could not be refitted, so its LOO score is probably too good"
        return "they were scored by exact refits"

    return [
        Caution(
            "high-pareto-k",
            f"{law}: {score.pareto_k_high} of the specimens sway the fit (Pareto k is above "
            f"{MAX_PARETO_K}); {outcome(score)}.",
        )
        for law, score in scores.items()
        if score.pareto_k_high
    ]
