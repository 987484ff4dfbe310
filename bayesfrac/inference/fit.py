"""A checked posterior of one law."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from bayesfrac.errors import Caution, InputError
from bayesfrac.files import check_destination, write_whole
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
        summaries = {
            name: (
                "statistic",
                [*np.quantile(draws, [0.5, 0.05, 0.95]), draws.attrs.get("ml", np.nan)],
                {key: draws.attrs[key] for key in ("units", "meaning", "status")},
            )
            for name, draws in self.posterior.items()
        }
        return xr.Dataset(summaries, coords={"statistic": list(STATISTICS)})

    def to_pymc(self) -> Any:
        """A new `pm.Model` with the priors and the likelihood of this fit."""
        from bayesfrac.inference.model import build_model

        return build_model(self._formulation)

    def to_arviz(self) -> Any:
        """The draws as the installed ArviZ takes them: InferenceData, or a DataTree."""
        from bayesfrac.inference.libraries import as_arviz
        from bayesfrac.inference.storage import groups_of

        return as_arviz(groups_of(self))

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
