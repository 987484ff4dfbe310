"""The numbers that standards ask for, from each series of strengths alone and with no prior.

The estimates and their 90 % bounds follow the method of ASTM C1239 and EN 843-5. The basis values
are the exact conditional tolerance limits of Lawless (1975). All rest on the residuals
a = m̂ ln(σ/σ̂θ), whose distribution holds no unknown. Given those, z = m/m̂ has a density in
proportion to z^(N-2) exp(z Σa) / S^N with S = Σ exp(z a), and given z too, S times the true hazard
at σ̂θ is Gamma(N). The standards' factors are those of the mean over all possible residuals, so only
the residuals are simulated, and the rest is integrated.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
import scipy

from bayesfrac.bodies.spectrum import Floats
from bayesfrac.core.conditions import RATE
from bayesfrac.core.observations import STRENGTH_TESTS, Flags, Observations
from bayesfrac.core.study import Study
from bayesfrac.errors import listed
from bayesfrac.laws.maths import log_hazard_at
from bayesfrac.units import figure

LEAST_FAILURES = 5
# Measured dimensions differ a little. Effective sizes within this ratio move m by under 0.5 %.
SAME_SIZE = 1.25
REJECTING_OSL = 0.05
_SIMULATED_VALUES, _MOST_SAMPLES, _GROUPS = 300_000, 24_000, 24


class Standard(NamedTuple):
    """Of one series, in MPa. A number that does not apply is None, and `note` then says why."""

    series: int
    specimens: int
    m: float | None = None
    unbiased_m: float | None = None
    m_lower: float | None = None
    m_upper: float | None = None
    sigma_theta: float | None = None
    sigma_theta_lower: float | None = None
    sigma_theta_upper: float | None = None
    a_basis: float | None = None
    b_basis: float | None = None
    anderson_darling: float | None = None
    osl: float | None = None
    note: str | None = None


class Factors(NamedTuple):
    """Those for m multiply m̂. Those for the strength are m̂ ln(bound/σ̂θ)."""

    unbiasing: float
    m_lower: float
    m_upper: float
    strength_lower: float
    strength_upper: float


def standard_numbers(study: Study) -> list[Standard]:
    """For each series that holds strengths."""
    tests = study.observations
    return [
        _of_series(int(number), tests.only(tests.series == number), study)
        for number in np.unique(tests.series[~tests.static])
    ]


def _of_series(number: int, tests: Observations, study: Study) -> Standard:
    entry = Standard(number, int(tests.count.sum()))
    if reason := _why_none(tests, study):
        return entry._replace(note=f"No numbers apply, since {reason}.")
    order = np.argsort(tests.stress)
    logs, failed = np.log(tests.stress[order]), tests.broke[order]
    m, log_strength = _maximum_likelihood(logs, failed)

    def strength(residual: float) -> float:
        return float(np.exp(log_strength + residual / m))

    entry = entry._replace(m=m, sigma_theta=strength(0))
    if not failed.all():
        return entry._replace(
            note=f"{(~failed).sum()} of the {len(logs)} specimens ran out. The maximum-likelihood "
            "values allow for that, but the unbiasing factor, the bounds, the basis values and the "
            "test hold only where all broke."
        )
    residuals, own = m * (logs - log_strength), factors(len(logs))
    a_basis, b_basis = _basis_residuals(residuals)
    statistic, osl = _anderson_darling(residuals)
    misfit = (
        f"The Anderson-Darling test rejects Weibull's law at the {100 * REJECTING_OSL:g} % level. "
        "The bounds and the basis values assume that law, so do not rely on them."
    )
    return entry._replace(
        unbiased_m=m * own.unbiasing,
        m_lower=m * own.m_lower,
        m_upper=m * own.m_upper,
        sigma_theta_lower=strength(own.strength_lower),
        sigma_theta_upper=strength(own.strength_upper),
        a_basis=strength(a_basis),
        b_basis=strength(b_basis),
        anderson_darling=statistic,
        osl=osl,
        note=misfit if osl <= REJECTING_OSL else None,
    )


def _why_none(tests: Observations, study: Study) -> str | None:
    """Why these are no plain sample of one Weibull population."""
    failures, origins = tests.stress[tests.broke], set(map(str, tests.origin[tests.broke]))
    if "" in origins:  # a failure of unknown origin may be from any that the study knows
        origins = (origins - {""}) | set(study.origins)
    apart = "; give each its own [[tests]] entry"
    if tests.summarised.any():
        return "it is a published summary, and they need the single strengths"
    if any(tests.bodies[body].spectrum.fibres for body in np.unique(tests.body)):
        return "the strength of a bundle does not follow Weibull's law"
    if tests.static.any() or (tests.broke & (tests.lower != tests.upper)).any():
        return "some of its rows are neither a measured strength nor a run-out"
    if tests.ramped.any() or tests.logged_range(RATE.name):
        return "cracks may have grown at its stress rate, so the strengths are not inert"
    if tests.proof.any():
        return "a proof test has removed the weakest specimens"
    if len(origins) > 1:
        return f"the origins {listed(sorted(origins))} compete, each with its own modulus"
    if len(tests.batches) > 1:
        return f"it holds {len(tests.batches)} batches{apart}"
    if (ratio := tests.size.max() / tests.size.min()) > SAME_SIZE:
        return f"it holds several sizes, up to {figure(ratio, 3)} times apart{apart}"
    if np.ptp(tests.temperature) or _has_mixed_conditions(study):
        return "the strength tests differ in temperature or environment"
    if len(failures) < LEAST_FAILURES:
        return f"fewer than {LEAST_FAILURES} specimens broke"
    if np.ptp(np.log(failures)) < 1e-9:
        return "all its failures have the same strength"
    return None


def _has_mixed_conditions(study: Study) -> bool:
    """Such columns are not stored, so only the warning tells, and not of which series."""
    return any(
        (caution.code, caution.subject) == ("mixed-conditions", STRENGTH_TESTS)
        for caution in study.cautions
    )


def _maximum_likelihood(logs: Floats, failed: Flags) -> tuple[float, float]:
    """m̂ and ln σ̂θ, with any run-outs."""
    below = logs - logs.max()
    depth = -below[failed].mean()

    def score(m: float) -> float:
        return 1 / m - depth - scipy.special.softmax(m * below) @ below

    # The last term of the score lies between 0 and N/m, which brackets the root.
    m = scipy.optimize.brentq(score, 0.5 / depth, (len(logs) + 1) / depth)
    return m, logs.max() + np.log(np.exp(m * below).sum() / failed.sum()) / m


def _anderson_darling(residuals: Floats) -> tuple[float, float]:
    """A² of sorted residuals, and its observed significance level by the formula of CMH-17."""
    count, hazards = len(residuals), np.exp(residuals)
    log_cdf = residuals + np.log(scipy.special.exprel(-hazards))  # finite where H underflows
    statistic = -count - np.arange(1, 2 * count, 2) @ (log_cdf - hazards[::-1]) / count
    adjusted = statistic * (1 + 0.2 / np.sqrt(count))
    osl = scipy.special.expit(0.10 - 1.24 * np.log(adjusted) - 4.48 * adjusted)
    return float(statistic), float(osl)


def _basis_residuals(residuals: Floats) -> list[float]:
    """The lower 95 % confidence limits of the strengths at which 1 % and 10 % fail."""
    ratios = _ratios(len(residuals), 400)
    weights, log_sums = _given_residuals(residuals[None], ratios)
    return [
        _limit(len(residuals), ratios, weights, log_sums + log_hazard_at(share), 0.95)
        for share in (0.01, 0.1)
    ]


@lru_cache(maxsize=256)
def factors(count: int) -> Factors:
    """For `count` specimens that all broke."""
    ratios = _ratios(count, 36)
    weights, log_sums = _given_residuals(_simulated_residuals(count), ratios)
    weights += 1e-300  # a weight that underflows still needs a mean and a logarithm
    # Samples that lie side by side have nearly the same S. Pooling them shortens the root search.
    weights, weighted = (
        terms.reshape(_GROUPS, -1, len(ratios)).sum(axis=1)
        for terms in (weights, weights * log_sums)
    )
    log_sums, weights = weighted / weights, weights / weights.sum()
    density, fine = weights.sum(axis=0), np.log(_ratios(count, 4000))
    log_density = scipy.interpolate.CubicSpline(np.log(ratios), np.log(density))(fine)
    below = scipy.integrate.cumulative_trapezoid(np.exp(log_density), initial=0)
    return Factors(
        float(1 / (density @ (1 / ratios))),
        *np.exp(np.interp([0.05, 0.95], below / below[-1], fine)).tolist(),
        *(_limit(count, ratios, weights, log_sums, level) for level in (0.95, 0.05)),
    )


def _simulated_residuals(count: int) -> Floats:
    """By sample, in the order of their means. Large samples differ little, so few are needed."""
    samples = _GROUPS * max(min(_SIMULATED_VALUES // count, _MOST_SAMPLES) // _GROUPS, 1)
    logs = -np.random.default_rng(0).gumbel(size=(samples, count))
    logs -= logs.mean(axis=1, keepdims=True)
    logs *= 1.28 / logs.std(axis=1, keepdims=True)
    for _ in range(5):  # Newton's method in ln m, with the present estimate scaled to 1
        hazards = np.exp(logs)
        total = hazards.sum(axis=1)
        mean = np.einsum("ij,ij->i", hazards, logs) / total
        square = np.einsum("ij,ij,ij->i", hazards, logs, logs) / total
        logs *= np.exp(-np.log(mean) / (1 + square / mean - mean))[:, None]
    residuals = logs - np.log(np.exp(logs).mean(axis=1, keepdims=True))
    return residuals[np.argsort(residuals.mean(axis=1))]


def _ratios(count: int, points: int) -> Floats:
    """Values of z, evenly spaced in ln z. Its tails are no heavier than those of these gammas."""
    ends = scipy.special.gammaincinv([count - 2, count], [1e-7, 1 - 1e-7]) / count
    return np.geomspace(ends[0], ends[1], points)


def _given_residuals(residuals: Floats, ratios: Floats) -> tuple[Floats, Floats]:
    """The probability of each z, and ln S, by sample and z."""
    count = residuals.shape[1]
    log_sums = np.log([np.einsum("ij->i", np.exp(ratio * residuals)) for ratio in ratios]).T
    log_density = (count - 1) * np.log(ratios) + np.outer(residuals.sum(axis=1), ratios)
    return scipy.special.softmax(log_density - count * log_sums, axis=1), log_sums


def _limit(count: int, ratios: Floats, weights: Floats, log_sums: Floats, level: float) -> float:
    """The residual that a quantile exceeds with this confidence. `log_sums` includes its ln H."""

    def excess(residual: float) -> float:
        hazards = np.exp(np.minimum(log_sums - residual * ratios, 700))
        return float((weights * scipy.special.gammainc(count, hazards)).sum()) - level

    return float(scipy.optimize.brentq(excess, -100, 100))
