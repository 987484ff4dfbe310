"""A material with its draws and its observations."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import xarray as xr

from bayesfrac.bodies.spectrum import Floats
from bayesfrac.core.batches import NEW_BATCH
from bayesfrac.core.material import Material, merged
from bayesfrac.core.observations import Observations
from bayesfrac.core.setting import Setting
from bayesfrac.errors import Caution

STATISTICS = ("median", "lower", "upper", "ml")
MAX_RHAT, MIN_ESS = 1.01, 400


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


@dataclass(frozen=True, eq=False, repr=False)
class Fitted:
    """What the package itself needs of a fit. `Fit` describes the fields, and adds the verbs.

    `groups` may hold the "log_likelihood", "sample_stats", "batches" and "batch_effects".
    """

    material: Material
    posterior: xr.Dataset
    setting: Setting
    diagnostics: Diagnostics | None = None
    cautions: tuple[Caution, ...] = ()
    groups: dict[str, xr.Dataset] = field(default_factory=dict)
    versions: dict[str, str] = field(default_factory=dict)

    @property
    def law(self) -> str:
        """The name of the law."""
        return self.material.law.name

    @property
    def observations(self) -> Observations:
        """The specimens, in the order of the input."""
        return self.setting.observations

    @property
    def warnings(self) -> tuple[Caution, ...]:
        """Those on the fit, and those on its study."""
        return (*self.cautions, *self.setting.cautions)

    @property
    def priors(self) -> dict[str, str]:
        """Each prior in words, in physical units."""
        return merged([f.prefixed(f.describe_priors()) for f in self.material.populations])

    @property
    def parameters(self) -> xr.Dataset:
        """Median, 5 % and 95 % quantiles and maximum likelihood (NaN if none), by `statistic`."""
        return _summarised(self.posterior)

    @property
    def batches(self) -> xr.Dataset | None:
        """The draws of the parameters that differ between batches; the last `batch` is "new"."""
        return self.groups.get("batches")

    @property
    def batch_parameters(self) -> dict[str, xr.Dataset]:
        """As `parameters`, for each batch."""
        if (batches := self.batches) is None:
            return {}
        return {str(label): _summarised(batches.sel(batch=label)) for label in batches.batch.values}

    @cached_property
    def by_origin(self) -> dict[str, Self]:
        """For each fracture origin, the fit of its population as if there were no other."""
        views = {}
        for population in (flaws for flaws in self.material.populations if flaws.origin):
            names = {
                name: str(name).removeprefix(population.prefix)
                for name, draws in self.posterior.items()
                if draws.attrs["origin"] == population.origin
            }
            groups = {}
            if self.batches and (own := {n: names[n] for n in self.batches if n in names}):
                groups["batches"] = self.batches[list(own)].rename(own)
            views[population.origin] = replace(
                self,
                material=Material((replace(population, origin=""),)),
                posterior=self.posterior[list(names)].rename(names),
                setting=self.setting.seen_by(population.origin),
                groups=groups,
            )
        return views

    @property
    def one_by_one(self) -> list[Self]:
        """The fit of each population: itself, where there is only one."""
        return list(self.by_origin.values()) or [self]

    def draws(self, count: int | None = None) -> dict[str, Floats]:
        """All, or about `count` evenly spaced; by draw, and by batch where they differ by that."""
        arrays: dict[Any, Any] = {**self.posterior.data_vars, **(self.batches or {})}
        flat = {name: array.values.reshape(-1, *array.shape[2:]) for name, array in arrays.items()}
        return {name: a[:: max(1, len(a) // count) if count else 1] for name, a in flat.items()}

    def draws_of_batch(self, batch: str | None) -> dict[str, Floats]:
        """All draws for one batch, by default a new one."""
        labels = [*self.observations.batches, NEW_BATCH]
        return {
            name: draws if draws.ndim == 1 else draws[:, labels.index(batch or NEW_BATCH)]
            for name, draws in self.draws().items()
        }


def _summarised(posterior: xr.Dataset) -> xr.Dataset:
    summaries = {
        name: (
            "statistic",
            [*np.quantile(draws, [0.5, 0.05, 0.95]), draws.attrs.get("ml", np.nan)],
            {key: value for key, value in draws.attrs.items() if key != "ml"},
        )
        for name, draws in posterior.items()
    }
    return xr.Dataset(summaries, coords={"statistic": list(STATISTICS)})
