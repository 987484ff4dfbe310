"""A material with its draws and its observations."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial, wraps
from typing import Any, NamedTuple, Self, TypeVar

import numpy as np
import xarray as xr

from bayesfrac.ageing.stage import Stage
from bayesfrac.bodies.spectrum import SIZE_UNITS, Floats
from bayesfrac.core.batches import NEW_BATCH
from bayesfrac.core.exposure import Exposure, of_one_body
from bayesfrac.core.material import Material, merged
from bayesfrac.core.observations import Observations
from bayesfrac.core.setting import Setting
from bayesfrac.errors import Caution, InputError
from bayesfrac.laws import is_built_in
from bayesfrac.laws.maths import NUMPY

STATISTICS = ("median", "lower", "upper", "ml")
MAX_RHAT, MIN_ESS = 1.01, 400

Result = TypeVar("Result")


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


class Rival(NamedTuple):
    """Another way to fit the same specimens, which the study leaves open.

    Without a `fit`, it has the reason for its `failure`, or else the tests have ruled it out.
    """

    fit: "Fitted | None"
    failure: str = ""


@dataclass(frozen=True, eq=False, repr=False)
class Fitted:
    """What the package itself needs of a fit. `Fit` describes the fields, and adds the verbs.

    `groups` may hold the "log_likelihood", "sample_stats", "batches" and "batch_effects".
    `own_law_hazards` is what a user's law gave when the draws were made. `rivals` are by their
    objection's code and their law, and None until a review or saving looks for them.
    """

    material: Material
    posterior: xr.Dataset
    setting: Setting
    diagnostics: Diagnostics | None = None
    cautions: tuple[Caution, ...] = ()
    groups: dict[str, xr.Dataset] = field(default_factory=dict)
    versions: dict[str, str] = field(default_factory=dict)
    own_law_hazards: tuple[float, ...] | None = None
    rivals: Mapping[tuple[str, str], Rival] | None = None
    governed: bool | None = None

    def remembered(self, key: Hashable, work_out: Callable[[], Result]) -> Result:
        """Work out once what depends on this fit alone. It is not saved, and changes nothing."""
        if key not in self._memory:
            self._memory[key] = work_out()
        return self._memory[key]

    @cached_property
    def _memory(self) -> dict[Hashable, Any]:
        return {}

    def sealed(self) -> Self:
        """With the size to which the draws refer, and with what a user's law gives for them now."""
        setting, hazards = self.setting, self.own_law_hazards
        size = f"{setting.reference_size:.12g} {SIZE_UNITS[setting.flaws]}"
        if hazards is None and not is_built_in(self.material.law):
            hazards = tuple(self._hazards())
            if (np.diff(hazards) < -1e-9).any():
                raise InputError(f"{self.law}: log_hazard must rise with the stress")
        posterior = self.posterior.assign_attrs(flaws=setting.flaws, reference_size=size)
        return replace(self, posterior=posterior, own_law_hazards=hazards)

    def as_rival(self, setting: Setting) -> Rival:
        """With no more than a prediction needs, and with the specimens as `setting` has them."""
        groups = {"batches": self.batches} if self.batches else {}
        hazards = self.own_law_hazards
        return Rival(Fitted(self.material, self.posterior, setting, None, (), groups, {}, hazards))

    def check_law_unchanged(self) -> None:
        """A user's law may read anything, such as a notebook's variable, and so change later."""
        if self.own_law_hazards and not np.allclose(self._hazards(), self.own_law_hazards, 1e-7):
            raise InputError(f"{self.law} has changed since this fit was made; fit it anew")

    def _hazards(self) -> list[float]:
        """The part's ln H in one draw, from 0.1 MPa to 8 GPa."""
        population, stage = self.material.populations[0], Stage(np.linspace(-2.0, 9.0, 45))
        body = of_one_body(self.setting.part.body.spectrum, 1.0)
        values = population.own({n: draws[0] for n, draws in self.draws_of_batch(None).items()})
        with np.errstate(all="ignore"):
            found = population.hazard(NUMPY, values, Exposure(body, stage)).log_total
        return np.nan_to_num(found, nan=-np.inf).clip(-1e9, 1e9).tolist()

    @property
    def law(self) -> str:
        """The name of the law that was fitted.

        Returns
        -------
        str
            A name such as "weibull".

        Examples
        --------
        >>> import bayesfrac
        >>> fit = bayesfrac.fit({"parameters": {"m": 10, "sigma_0": "400 MPa"}})
        >>> fit.law
        'weibull'
        """
        return self.material.law.name

    @property
    def observations(self) -> Observations:
        """The specimens to which the law was fitted.

        Returns
        -------
        Observations
            Arrays in the order of the input, with stresses in MPa and times in h.

        Examples
        --------
        >>> import numpy as np
        >>> import bayesfrac
        >>> simulated = 400 * np.random.default_rng(1).weibull(10, 30)
        >>> fit = bayesfrac.fit(simulated, unit="MPa")
        >>> np.allclose(fit.observations.stress, simulated)
        True
        """
        return self.setting.observations

    @property
    def warnings(self) -> tuple[Caution, ...]:
        """What a reviewer must know about this fit and its study.

        Returns
        -------
        tuple of Caution
            Each has a `code` and a `message`.

        Examples
        --------
        >>> import numpy as np
        >>> import bayesfrac
        >>> simulated = 400 * np.random.default_rng(1).weibull(10, 30)
        >>> fit = bayesfrac.fit(simulated[:8], unit="MPa")
        >>> [caution.code for caution in fit.warnings]
        ['few-failures']
        """
        return (*self.cautions, *self.setting.cautions)

    @property
    def priors(self) -> dict[str, str]:
        """The prior of each parameter, in words.

        Returns
        -------
        dict of str to str
            The descriptions by the parameter's name, each with its unit.

        Examples
        --------
        >>> import bayesfrac
        >>> fit = bayesfrac.fit({"parameters": {"m": 10, "sigma_0": "400 MPa"}})
        >>> fit.priors["sigma_0"]
        'fixed at 400 MPa'
        """
        return merged([f.prefixed(f.describe_priors()) for f in self.material.populations])

    @property
    def parameters(self) -> xr.Dataset:
        """A summary of the posterior of each parameter.

        Returns
        -------
        xarray.Dataset
            By `statistic`, it holds the "median", the 5 % and 95 % quantiles "lower" and "upper",
            and the maximum-likelihood estimate "ml", which is NaN if there is none. Each parameter
            has a `units` attribute, made of mm, MPa, h and K.

        Examples
        --------
        >>> import numpy as np
        >>> import bayesfrac
        >>> simulated = 400 * np.random.default_rng(1).weibull(10, 30)
        >>> fit = bayesfrac.fit(simulated, unit="MPa")
        >>> round(float(fit.parameters["m"].sel(statistic="ml")), 1)
        8.9
        >>> fit.parameters["sigma_0"].units
        'MPa'
        """
        return _summarised(self.posterior)

    @property
    def batches(self) -> xr.Dataset | None:
        """The draws of the parameters that differ between batches.

        Returns
        -------
        xarray.Dataset or None
            The draws by `chain`, `draw` and `batch`, in the units of the posterior. The last batch,
            "new", stands for one that was not tested. It is None with fewer than two batches.

        Examples
        --------
        >>> import numpy as np
        >>> import bayesfrac
        >>> simulated = 400 * np.random.default_rng(1).weibull(10, 30)
        >>> table = {"strength [MPa]": simulated, "batch": ["A", "B", "C"] * 10}
        >>> bayesfrac.fit(table).batches["batch"].values.tolist()
        ['A', 'B', 'C', 'new']
        """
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
                own_law_hazards=None,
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


def once_per_fit(check: Callable[[Fitted], Result]) -> Callable[[Fitted], Result]:
    """Let each fit remember the result of this function."""

    @wraps(check)
    def remembering(fit: Fitted) -> Result:
        return fit.remembered(check.__qualname__, partial(check, fit))

    return remembering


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
