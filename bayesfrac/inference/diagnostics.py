"""When a run of the sampler can be trusted."""

from dataclasses import dataclass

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
