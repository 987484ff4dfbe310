"""When a run of the sampler can be trusted."""

from dataclasses import dataclass

import numpy as np
import scipy

from bayesfrac.bodies.spectrum import Floats

MAX_RHAT = 1.01
MIN_ESS = 400


@dataclass(frozen=True)
class Diagnostics:
    """The worst value over the free parameters. `draws` counts all chains."""

    rhat: float
    ess_bulk: float
    ess_tail: float
    divergences: int
    draws: int
    attempts: int

    def faults(self) -> list[str]:
        # Written so that a NaN fails its check.
        checks = {
            f"R-hat {self.rhat:.3f} is above {MAX_RHAT}": self.rhat <= MAX_RHAT,
            f"bulk ESS {self.ess_bulk:.0f} is below {MIN_ESS}": self.ess_bulk >= MIN_ESS,
            f"tail ESS {self.ess_tail:.0f} is below {MIN_ESS}": self.ess_tail >= MIN_ESS,
            f"{self.divergences} transitions diverged": self.divergences == 0,
        }
        return [fault for fault, passed in checks.items() if not passed]

    def __str__(self) -> str:
        return (
            f"{self.draws} draws, R-hat {self.rhat:.3f}, ESS {self.ess_bulk:.0f} (bulk) and "
            f"{self.ess_tail:.0f} (tail), {self.divergences} divergences"
            + (f", at attempt {self.attempts}" if self.attempts > 1 else "")
        )


def rhat_and_ess(draws: Floats) -> tuple[float, float, float]:
    """Rank-normalised R-hat, bulk ESS and tail ESS of draws by chain, after Vehtari et al. (2021).

    Tests hold these to ArviZ's, whose import alone would take longer than several fits.
    """
    half = draws.shape[1] // 2
    halves = np.vstack([draws[:, :half], draws[:, -half:]])
    with np.errstate(all="ignore"):  # a chain that is stuck gives NaN, which fails its check
        bulk, folded = _normal_scores(halves), _normal_scores(np.abs(halves - np.median(halves)))
        tails = [_ess((halves <= each).astype(float)) for each in np.quantile(draws, [0.05, 0.95])]
        return float(np.maximum(_rhat(bulk), _rhat(folded))), _ess(bulk), float(np.min(tails))


def _normal_scores(draws: Floats) -> Floats:
    _, place, ties = np.unique(draws, return_inverse=True, return_counts=True)
    ranks = ties.cumsum() - (ties - 1) / 2
    return scipy.special.ndtri((ranks - 3 / 8) / (draws.size + 1 / 4))[place].reshape(draws.shape)


def _variances(chains: Floats) -> tuple[float, float]:
    """Within the chains, and of the whole posterior."""
    within = chains.var(axis=1, ddof=1).mean()
    return within, chains.var(axis=1).mean() + chains.mean(axis=1).var(ddof=1)


def _rhat(chains: Floats) -> float:
    within, whole = _variances(chains)
    return np.sqrt(whole / within)


def _ess(chains: Floats) -> float:
    """Geyer's sum of the autocorrelations, in pairs that must stay positive and fall."""
    length, (within, whole) = chains.shape[1], _variances(chains)
    power = np.abs(np.fft.rfft(chains - chains.mean(axis=1, keepdims=True), 2 * length)) ** 2
    covariance = np.fft.irfft(power.mean(axis=0))[: length - length % 2] / length
    correlation = np.append(1.0, 1 - (within - covariance[1:]) / whole)
    pairs = correlation.reshape(-1, 2).sum(axis=1)
    count = int(np.argmax(np.append(pairs[:-1], 0) <= 0))
    memory = 2 * np.minimum.accumulate(pairs[:count]).sum() - 1 + max(correlation[2 * count], 0)
    return float(chains.size / np.maximum(memory, 1 / np.log10(chains.size)))
