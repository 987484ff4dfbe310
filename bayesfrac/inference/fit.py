"""A checked posterior of one law."""

import os
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from bayesfrac.errors import Caution, InputError
from bayesfrac.files import check_destination, write_whole
from bayesfrac.inference.batches import NEW_BATCH
from bayesfrac.inference.diagnostics import Diagnostics
from bayesfrac.inference.formulation import Formulation

STATISTICS = ("median", "lower", "upper", "ml")


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """One law fitted to one study.

    `posterior` holds each parameter by chain and draw. Its attributes are `units`, `meaning`,
    `status` and, where the likelihood has a maximum, `ml`. The status is "measured", "fixed",
    "assumed" (it rests on a prior or a fixed value rather than on the data) or "derived".
    """

    posterior: xr.Dataset
    diagnostics: Diagnostics | None
    _cautions: tuple[Caution, ...]
    _formulation: Formulation
    _groups: dict[str, xr.Dataset] = field(repr=False)
    _versions: dict[str, str]

    @property
    def law(self) -> str:
        return self._formulation.law.name

    @property
    def warnings(self) -> tuple[Caution, ...]:
        return (*self._cautions, *self._formulation.setting.cautions)

    @property
    def priors(self) -> dict[str, str]:
        """Each prior in words, in physical units."""
        return self._formulation.describe_priors()

    @property
    def parameters(self) -> xr.Dataset:
        """Median, 5 % and 95 % quantiles and maximum likelihood (NaN if none), by `statistic`."""
        return _summarised(self.posterior)

    @property
    def batches(self) -> xr.Dataset | None:
        """The draws of the parameters that differ between batches; the last `batch` is "new"."""
        return self._groups.get("batches")

    @property
    def _flaws(self) -> str:
        return self._formulation.setting.flaws

    @property
    def _populations(self) -> dict[str, "Fit"]:
        """The part of the fit that belongs to each origin."""
        views = {}
        for label, member in self._formulation.populations.items():
            own = {
                n: n.removeprefix(f"{label}_")
                for n, each in self.posterior.items()
                if isinstance(n, str) and each.attrs["origin"] == label
            }
            posterior = self.posterior[list(own)].rename(own)
            views[label] = replace(self, posterior=posterior, _formulation=member)
        return views

    @property
    def _draws(self) -> dict[str, Any]:
        """Plain arrays by chain and draw, and by batch where a parameter differs between them."""
        arrays = {**self.posterior.data_vars, **(self.batches or {})}
        return {str(name): each.values for name, each in arrays.items()}

    def _some_draws(self, count: int) -> dict[str, Any]:
        """About `count`, evenly spaced over all chains."""
        flat = {name: each.reshape(-1, *each.shape[2:]) for name, each in self._draws.items()}
        return {name: each[:: max(1, len(each) // count)] for name, each in flat.items()}

    def _of_batch(self, batch: str | None) -> xr.Dataset:
        """The posterior for one batch, by default a new one."""
        if self.batches is None:
            return self.posterior
        return self.posterior.assign(self.batches.sel(batch=batch or NEW_BATCH, drop=True))

    def _batch_parameters(self) -> dict[str, xr.Dataset]:
        if self.batches is None:
            return {}
        return {
            str(label): _summarised(self.batches.sel(batch=label))
            for label in self.batches["batch"].values
        }

    def to_pymc(self) -> Any:
        """A new `pm.Model` with the priors and the likelihood of this fit."""
        from bayesfrac.inference.model import build_model

        return build_model(self._formulation)

    def to_arviz(self) -> Any:
        """The draws as the installed ArviZ takes them: InferenceData, or a DataTree."""
        from bayesfrac.inference.libraries import as_arviz
        from bayesfrac.inference.storage import groups_of

        return as_arviz({name: each.copy(deep=True) for name, each in groups_of(self).items()})

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write one netCDF file, whole or not at all."""
        from bayesfrac.inference.storage import write_fit

        target = Path(path)
        check_fit_destination(target)
        write_whole(target.parent, {target.name: lambda aside: write_fit(self, aside)})

    def __repr__(self) -> str:
        from bayesfrac.report.terminal import as_text, fit_blocks

        return as_text(fit_blocks(self))


def check_fit_destination(path: Path) -> None:
    # The suffix keeps a slip from overwriting a table or a study.
    if path.suffix != ".nc":
        raise InputError(f"{path}: the name of a saved fit must end in .nc")
    check_destination(path, is_folder=False)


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
