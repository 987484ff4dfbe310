"""Comparing laws by leave-one-out cross-validation."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import xarray as xr
from scipy.special import logsumexp

from bayesfrac.bodies.spectrum import Floats
from bayesfrac.core.fit import Fit, once_per_fit
from bayesfrac.core.observations import Flags, Integers
from bayesfrac.core.pointwise import Draws, log_likelihoods, row_blocks
from bayesfrac.errors import Caution, FitError, InputError, listed
from bayesfrac.inference.fitting import log_likelihood_of, refit
from bayesfrac.laws.maths import Tensor
from bayesfrac.laws.titles import under_law
from bayesfrac.progress import step

MIN_DIFFERENCE = 4.0
MIN_STANDARD_ERRORS = 2.0
MAX_PARETO_K = 0.7
_MOST_REFITS, _REFIT_DRAWS = 20, 1000
_REFITS = "refits"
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
        return _is_decisive(-self.elpd_difference, self.elpd_difference_se)


def _is_decisive(lag: float, error: float) -> bool:
    return lag > MIN_DIFFERENCE and lag > MIN_STANDARD_ERRORS * error


def is_rejected_by(fit: Fit, others: Sequence[Fit]) -> bool:
    """Whether LOO rejects it beside these fits of the same specimens."""
    return elpd_of(fit) is not None and _is_decisive(*lag_behind(fit, others))


def elpd_of(fit: Fit) -> float | None:
    """Its score, if it has single specimens to leave out."""
    if not len(fit.observations) or fit.observations.summarised.any():
        return None
    return float(_scored(fit)[0].sum())


def lag_behind(fit: Fit, others: Sequence[Fit]) -> tuple[float, float]:
    """By how much its elpd is below that of the best of these, and the standard error of that."""
    lag = max((_scored(other)[0] for other in others), key=np.sum) - _scored(fit)[0]
    return float(lag.sum()), standard_error(lag)


def score_laws(fits: Sequence[Fit]) -> dict[str, Score]:
    for fit in fits:
        fit.check_law_unchanged()
    if not all(fits[0].observations.same_specimens(fit.observations) for fit in fits):
        raise InputError("these fits are of different specimens, so LOO cannot compare them")
    if fits[0].observations.summarised.any():
        raise InputError(NO_SCORES)
    elpds, pareto_ks, refits = zip(*map(_scored, fits), strict=True)
    best, weights = max(elpds, key=np.sum), np.ones(1)
    if len(fits) > 1:
        from bayesfrac.inference.arviz_library import stacking_weights  # slow to load

        weights = stacking_weights(np.array(elpds))
    return {
        fit.law: Score(
            elpd=float(elpd.sum()),
            elpd_se=standard_error(elpd),
            elpd_difference=float((elpd - best).sum()),
            elpd_difference_se=standard_error(elpd - best),
            stacking_weight=float(weight),
            pareto_k_max=float(k[np.isfinite(k)].max()) if np.isfinite(k).any() else None,
            pareto_k_high=int((~(k <= MAX_PARETO_K)).sum()),
            refits=len(exact),
        )
        for fit, elpd, k, exact, weight in zip(fits, elpds, pareto_ks, refits, weights, strict=True)
    }


@once_per_fit
def _scored(fit: Fit) -> tuple[Floats, Floats, dict[int, float]]:
    """Pointwise elpd in sorted order, Pareto k where importance sampling is needed, and refits.

    Those have the elpd by the specimen's place in that order.
    """
    order, refits = fit.observations.order, {}
    earlier = fit.groups[_REFITS]["elpd"].to_series().to_dict() if _REFITS in fit.groups else {}
    if fit.diagnostics is None:
        return log_likelihood_of(fit).mean(axis=(0, 1))[order], np.empty(0), {}
    relative_ess = min(1.0, fit.diagnostics.ess_bulk / fit.diagnostics.draws)
    with step(f"Scoring {fit.law}"):
        blocks = row_blocks(np.arange(len(order)), fit.diagnostics.draws)
        found = [_by_importance(log_likelihood_of(fit, rows), relative_ess) for rows in blocks]
        elpd, pareto_k, varying = map(np.concatenate, zip(*found, strict=True))
        doubtful = np.flatnonzero(~(pareto_k <= MAX_PARETO_K))
        for row in doubtful[np.argsort(-pareto_k[doubtful])][:_MOST_REFITS]:
            place = int(np.argmax(order == row))
            with suppress(FitError):  # the other specimens give no trustworthy posterior
                elpd[row] = refits[place] = earlier.get(place) or _by_refit(fit, row)
    return elpd[order], pareto_k[varying], refits


def _by_refit(fit: Fit, row: int) -> float:
    draws = refit(fit, np.arange(len(fit.observations)) != row, _REFIT_DRAWS)
    return float(predicted_density(fit, draws, [row])[0])


def keeping_refits(fit: Fit) -> Fit:
    """Return it with the scores that needed sampling, so that a saved copy is scored without."""
    if not (refits := _scored(fit)[2]):
        return fit
    group = xr.Dataset({"elpd": ("place", list(refits.values()))}, {"place": list(refits)})
    return fit.annotated(groups={**fit.groups, _REFITS: group})


def _by_importance(log_likelihood: Floats, relative_ess: float) -> tuple[Floats, Floats, Flags]:
    """Score a block of specimens: their elpd, their Pareto k, and whether they needed one."""
    elpd = log_likelihood.mean(axis=(0, 1))
    pareto_k = np.zeros(len(elpd))
    # Where the draws agree on a specimen, leaving it out changes nothing, and there is no tail.
    if (varying := np.ptp(log_likelihood, axis=(0, 1)) > 1e-6).any():
        from bayesfrac.inference.arviz_library import psis_loo  # slow to load

        elpd[varying], pareto_k[varying] = psis_loo(log_likelihood[..., varying], relative_ess)
    # Where one draw has all the weight, ArviZ may find no tail to fit.
    return np.where(np.isfinite(elpd), elpd, log_likelihood.min(axis=(0, 1))), pareto_k, varying


def predicted_density(fit: Fit, draws: Draws, rows: Tensor) -> Floats:
    """ln of the mean density of each of these specimens, over draws that have not seen them."""

    def of_block(block: Integers) -> Floats:
        found = log_likelihoods(fit.material, fit.observations, draws, block)
        found = np.nan_to_num(found.reshape(-1, found.shape[-1]), nan=-np.inf).clip(-1e100)
        return logsumexp(found, axis=0) - np.log(len(found))

    blocks = row_blocks(np.arange(len(fit.observations))[rows], min(map(np.size, draws.values())))
    return np.concatenate([of_block(block) for block in blocks])


def standard_error(pointwise: Floats) -> float:
    return float(np.sqrt(len(pointwise) * np.var(pointwise)))


def conclusion(scores: Mapping[str, Score], named: Callable[[str], str] = str) -> str:
    """One plain statement of whether the data can tell the laws, so `named`, apart."""
    if len(scores) == 1:
        only = named(next(iter(scores)))
        return f"Only {only} was fitted, so no other law was tested against it."
    best, *others = sorted(scores, key=lambda law: -scores[law].elpd)

    def with_lags(laws: list[str]) -> str:
        return listed(
            f"{named(law)} "
            f"({scores[law].elpd_difference:.1f} ± {scores[law].elpd_difference_se:.1f})"
            for law in laws
        )

    best, sentences = named(best), []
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
        under_law(
            law,
            "high-pareto-k",
            f"{score.pareto_k_high} of the specimens have undue influence on the fit "
            f"(Pareto k is above {MAX_PARETO_K}); {outcome(score)}.",
        )
        for law, score in scores.items()
        if score.pareto_k_high
    ]
