"""A material with its draws and its observations."""

import os
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial, wraps
from pathlib import Path
from typing import Any, NamedTuple, Self, TypeVar

import numpy as np
import xarray as xr

from bayesfrac.ageing.growth_law import GrowthLaw
from bayesfrac.ageing.stage import Stage
from bayesfrac.bodies.spectrum import SIZE_UNITS, Floats
from bayesfrac.core.batches import NEW_BATCH
from bayesfrac.core.combinations import check_material, check_service
from bayesfrac.core.exposure import Exposure, of_one_body
from bayesfrac.core.material import Material, merged
from bayesfrac.core.memo import Memo
from bayesfrac.core.observations import Observations
from bayesfrac.core.study import Study
from bayesfrac.errors import Caution, InputError
from bayesfrac.laws import is_built_in
from bayesfrac.laws.law import Law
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
    Another form of crack growth has its `elpd`, and keeps its fit even if it `is_rejected`.
    Whether it `prevails`, so that LOO rejects the study's own form, is not saved.
    """

    fit: "Fit | None"
    failure: str = ""
    elpd: float | None = None
    is_rejected: bool = False
    prevails: bool = False


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """One strength law, fitted to the specimens of one study.

    You get one from `bayesfrac.fit`, `bayesfrac.load`, `Review.fits` or `Fit.from_posterior`. Print
    it for a summary, or pass it to `bayesfrac.predict` and to the `plots`.

    Attributes
    ----------
    material : Material
        The populations of flaws, each with its law, its ageing and its priors.
    posterior : xarray.Dataset
        The draws of each parameter by `chain` and `draw`, in mm, MPa, h and K. Each has the
        attributes `units`, `meaning` and `status`, and `ml` if the likelihood has a maximum. The
        status is "measured", "fixed", "derived", "supplied", or "assumed" where the parameter
        rests on a prior rather than on the data.
    diagnostics : Diagnostics or None
        The worst `rhat`, `ess_bulk` and `ess_tail` of any parameter, and the count of
        `divergences`. It is None if the sampler was not needed.
    governed : bool or None
        Whether this law governed in its review. It is None if the fit comes from no review.

    Examples
    --------
    >>> import numpy as np
    >>> import bayesfrac
    >>> simulated = 400 * np.random.default_rng(1).weibull(10, 30)
    >>> fit = bayesfrac.fit(simulated, unit="MPa")
    >>> fit.posterior["sigma_0"].dims, fit.posterior["sigma_0"].units
    (('chain', 'draw'), 'MPa')
    >>> fit.diagnostics.divergences
    0
    """

    material: Material
    posterior: xr.Dataset
    study: Study
    diagnostics: Diagnostics | None = None
    cautions: tuple[Caution, ...] = ()
    # Any of "log_likelihood", "sample_stats", "batches", "batch_effects" and "refits".
    groups: Mapping[str, xr.Dataset] = field(default_factory=dict)
    versions: Mapping[str, str] = field(default_factory=dict)
    # What a user's law gave when the draws were made.
    own_law_hazards: tuple[float, ...] | None = None
    # By their objection's code and their law. None until a review, or saving, looks for them.
    rivals: Mapping[tuple[str, str], Rival] | None = None
    governed: bool | None = None

    def remembered(self, key: Hashable, work_out: Callable[[], Result]) -> Result:
        """Work out once what depends on this fit alone. It is not saved, and changes nothing."""
        return self._memo.once(key, work_out)

    @cached_property
    def _memo(self) -> Memo:
        return Memo()

    def annotated(self, **notes: Any) -> Self:
        """Return a copy with other `cautions`, `rivals` or `governed`, that remembers the same."""
        copy = replace(self, **notes)
        vars(copy)["_memo"] = self._memo
        return copy

    def sealed(self) -> Self:
        """Record the size to which the draws refer, and what a user's law gives for them now."""
        study, hazards = self.study, self.own_law_hazards
        size = f"{study.reference_size:.12g} {SIZE_UNITS[study.flaws]}"
        if hazards is None and not is_built_in(self.material.law):
            hazards = tuple(self._hazards())
            if (np.diff(hazards) < -1e-9).any():
                raise InputError(f"{self.law}: log_hazard must rise with the stress")
        posterior = self.posterior.assign_attrs(flaws=study.flaws, reference_size=size)
        return replace(self, posterior=posterior, own_law_hazards=hazards)

    def as_rival(self, study: Study) -> Rival:
        """With no more than a prediction needs, and with the specimens as `study` has them."""
        groups = {"batches": self.batches} if self.batches else {}
        hazards = self.own_law_hazards
        return Rival(Fit(self.material, self.posterior, study, None, (), groups, {}, hazards))

    def check_can_answer(self, study: Study) -> None:
        """Refuse a study whose part or service lies beyond what this fit can tell."""
        check_material(self.material, self.observations, study.part.body)
        check_service(self.material, self.observations, study.part.body, study.service)

    def check_law_unchanged(self) -> None:
        """A user's law may read anything, such as a notebook's variable, and so change later."""
        if self.own_law_hazards and not np.allclose(self._hazards(), self.own_law_hazards, 1e-7):
            raise InputError(f"{self.law} has changed since this fit was made; fit it anew")

    def _hazards(self) -> list[float]:
        """The part's ln H in one draw, from 0.1 MPa to 8 GPa."""
        population, stage = self.material.populations[0], Stage(np.linspace(-2.0, 9.0, 45))
        body = of_one_body(self.study.part.body.spectrum, 1.0)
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
    def growth(self) -> str | None:
        """The name of the form of crack growth that was fitted.

        Returns
        -------
        str or None
            A name such as "power", or None if no cracks grow.

        Examples
        --------
        >>> import bayesfrac
        >>> known = {"m": 9, "sigma_0": "420 MPa", "n": 48, "B": "0.028 MPa^2 h"}
        >>> bayesfrac.fit({"parameters": known}).growth
        'power'
        """
        forms = (own.form() for own in self.material.ageings if isinstance(own, GrowthLaw))
        return next(forms, None)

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
        return self.study.observations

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
        return (*self.cautions, *self.study.cautions)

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

    @classmethod
    def from_posterior(
        cls,
        draws: Any,
        law: str | Law = "weibull",
        *,
        flaws: str | None = None,
        reference_size: Any = None,
        growth: str | type[GrowthLaw] | None = None,
    ) -> "Fit":
        """Make a fit from the draws of your own model, so that you can predict from it and save it.

        Such a fit has no specimens, so it cannot be checked or compared, and it warns of that. It
        cannot be "met" if the draws have not converged, or are not what you say they are.

        Parameters
        ----------
        draws : xarray.Dataset, or the result of pm.sample
            The law's parameters by `chain` and `draw`, under their usual names. To predict a life,
            add those of crack growth or of oxidation. They are in mm, MPa, h and K, unless an
            attribute `units` says otherwise. A constant may be one number. Other variables are
            ignored.
        law : str or Law
            The law that your model used.
        flaws : {"volume", "surface", "length"}, optional
            Where the flaws lie in your model. By default it is what the draws record, or else
            `"volume"`. A fit's posterior records it, and so does the whole result of `pm.sample`
            for a model with a `body`.
        reference_size : quantity, optional
            The size to which `sigma_0` refers in your model, such as `"10 mm^3"`. By default it is
            what the draws record, or else 1 mm³, mm² or mm.
        growth : str or subclass of GrowthLaw, optional
            The form of crack growth that your model used, if not the power law.

        Returns
        -------
        Fit
            A fit that holds these draws.

        Examples
        --------
        >>> import xarray as xr
        >>> import bayesfrac
        >>> draws = xr.Dataset({"m": 10.0, "sigma_0": 400.0}).expand_dims(["chain", "draw"])
        >>> fit = bayesfrac.Fit.from_posterior(draws, law="weibull")
        >>> [caution.code for caution in fit.warnings]
        ['supplied-draws']
        """
        from bayesfrac import actions

        return actions.fit_from_posterior(draws, law, flaws, reference_size, growth)

    @property
    def standard(self) -> list[Any]:
        """The Weibull numbers that standards such as ASTM C1239 ask for, from each series alone.

        They use no prior. They describe the specimens and not the part.

        Returns
        -------
        list of Standard
            One for each series of strengths, with attributes such as `m`, `unbiased_m`, and in MPa
            `sigma_theta`, `a_basis` and `b_basis`. One that does not apply is None, and the `note`
            then says why.

        Examples
        --------
        >>> import numpy as np
        >>> import bayesfrac
        >>> simulated = 400 * np.random.default_rng(1).weibull(10, 30)
        >>> fit = bayesfrac.fit(simulated, unit="MPa")
        >>> (series,) = fit.standard
        >>> series.specimens, round(series.m, 1)
        (30, 8.9)
        """
        from bayesfrac import actions

        return actions.standard_numbers(self.study)

    def to_pymc(self) -> Any:
        """Build a new PyMC model with the priors and the likelihood of this fit.

        Returns
        -------
        pymc.Model
            Its observed variable `specimens` holds the strengths in MPa and the lifetimes in h, in
            the order of the input. They come from the data variable `observed`.

        Raises
        ------
        InputError
            If the fit was made by `from_posterior`, since its model is then not known.

        Examples
        --------
        >>> import numpy as np
        >>> import bayesfrac
        >>> simulated = 400 * np.random.default_rng(1).weibull(10, 30)
        >>> fit = bayesfrac.fit(simulated, unit="MPa")
        >>> [variable.name for variable in fit.to_pymc().observed_RVs]
        ['specimens']
        """
        from bayesfrac import actions

        return actions.pymc_model(self)

    def to_arviz(self, *, predictive: bool = True) -> Any:
        """Return the draws in the form that the installed ArviZ takes.

        Parameters
        ----------
        predictive : bool
            Whether to simulate every specimen under every draw, as the group
            `posterior_predictive`. For hundreds of specimens that takes some seconds.

        Returns
        -------
        arviz.InferenceData or xarray.DataTree
            The first under ArviZ 0.23, and the second under ArviZ 1. It holds the posterior in mm,
            MPa, h and K, the log-likelihood and the sampler's statistics.

        Examples
        --------
        >>> import numpy as np
        >>> import bayesfrac
        >>> simulated = 400 * np.random.default_rng(1).weibull(10, 30)
        >>> fit = bayesfrac.fit(simulated, unit="MPa")
        >>> data = fit.to_arviz(predictive=False)
        >>> data.log_likelihood["specimens"].sizes["specimen"]
        30
        """
        from bayesfrac import actions

        return actions.to_arviz(self, predictive=predictive)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Save the fit as one netCDF file, which `bayesfrac.load` opens again.

        The file is written whole or not at all. If the study asks for a prediction, it also holds
        the other fits that a verdict needs, which may have to be sampled first.

        Parameters
        ----------
        path : path
            The file to write, usually with the ending `.nc`.

        Examples
        --------
        >>> import tempfile
        >>> import bayesfrac
        >>> fit = bayesfrac.fit({"parameters": {"m": 10, "sigma_0": "400 MPa"}})
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     fit.save(f"{folder}/weibull.nc")
        ...     bayesfrac.load(f"{folder}/weibull.nc").law
        'weibull'
        """
        from bayesfrac import actions

        actions.save_fit(self, Path(path))

    def __repr__(self) -> str:
        from bayesfrac import actions

        return actions.fit_text(self)

    def _repr_html_(self) -> str:
        from bayesfrac import actions

        return actions.fit_html(self)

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
        for population in (own for own in self.material.populations if own.origin):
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
                study=self.study.seen_by(population.origin),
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


def once_per_fit(check: Callable[[Fit], Result]) -> Callable[[Fit], Result]:
    """Let each fit remember the result of this function."""

    @wraps(check)
    def remembering(fit: Fit) -> Result:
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
