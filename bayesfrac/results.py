"""`Fit` and `Review`: the results with all that a user can do with them."""

import os
from dataclasses import fields
from pathlib import Path
from typing import Any

from bayesfrac.core.fitted import Fitted
from bayesfrac.design.review import Assessment
from bayesfrac.design.reviewing import with_all_rivals
from bayesfrac.design.standard import Standard, standard_numbers
from bayesfrac.inference.export import arviz_data, pymc_model
from bayesfrac.inference.supplied import recorded_keys, supplied_fit
from bayesfrac.io.saved_fits import save_fit
from bayesfrac.io.saved_fits.contents import groups_of
from bayesfrac.io.study.schema import StudyKeys, validate
from bayesfrac.io.study.service import read_reference_size
from bayesfrac.laws import as_law
from bayesfrac.laws.law import Law
from bayesfrac.report.notebook import fit_html, review_html
from bayesfrac.report.results import results
from bayesfrac.report.terminal import as_text, fit_blocks, review_blocks


class Fit(Fitted):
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

    @classmethod
    def from_posterior(
        cls,
        draws: Any,
        law: str | Law = "weibull",
        *,
        flaws: str | None = None,
        reference_size: Any = None,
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
        stated = {"flaws": flaws, "reference_size": reference_size}
        stated = {key: value for key, value in stated.items() if value is not None}
        recorded = [own for own in recorded_keys(draws) if flaws in (None, own.get("flaws", flaws))]
        keys = validate({"flaws": "volume"} | next(iter(recorded), {}) | stated, StudyKeys)
        size, is_ambiguous = read_reference_size(keys), len(recorded) > 1 and reference_size is None
        return as_fit(supplied_fit(draws, as_law(law), keys.flaws, size, is_ambiguous=is_ambiguous))

    @property
    def standard(self) -> list[Standard]:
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
        return standard_numbers(self.setting)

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
        return pymc_model(self)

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
        return arviz_data(self, groups_of(self), predictive=predictive)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Save the fit as one netCDF file, which `bayesfrac.load` opens again.

        The file is written whole or not at all.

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
        save_fit(with_all_rivals(self), Path(path))

    def __repr__(self) -> str:
        return as_text(fit_blocks(self))

    def _repr_html_(self) -> str:
        return fit_html(self)


class Review(Assessment):
    """The outcome of a study: the fits, the predictions and the verdict.

    You get one from `bayesfrac.review`. Print it for a summary, or `save` it for the full report.

    Attributes
    ----------
    fits : dict of str to Fit
        The fit of each law, by its name.
    failed_laws : dict of str to str
        The reason for each law that has no fit.
    governing_law : str or None
        The strictest of the laws that the specimens do not reject.
    verdict : str or None
        It is "met" or "not met", or None unless the requirement has both a failure probability and
        a stress or load. It is "not met" if the margin is below zero, or if any objection stands.
    objections : tuple of Objection
        The objections that stand, each with its `code` and `message`.
    accepted : tuple
        The objections that the study accepts, each with its `code`, `message` and `reason`.
    warnings : tuple of Caution
        All warnings, with the objections first.

    Examples
    --------
    >>> import bayesfrac
    >>> study = {
    ...     "parameters": {"m": 10, "sigma_0": "400 MPa"},
    ...     "part": {"shape": "uniform", "volume": "1 cm^3"},
    ...     "requirement": {"failure_probability": 1e-3, "stress": "80 MPa"},
    ... }
    >>> review = bayesfrac.review(study)
    >>> review.governing_law, review.verdict, review.objections
    ('weibull', 'met', ())
    """

    @property
    def standard(self) -> list[Standard]:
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
        >>> (series,) = bayesfrac.review(simulated, unit="MPa", laws=["weibull"]).standard
        >>> series.specimens, round(series.m, 1)
        (30, 8.9)
        """
        return standard_numbers(self.setting)

    def to_dict(self) -> dict[str, Any]:
        """Return all the results as plain Python values.

        Returns
        -------
        dict
            The content of the file `results.json`, in mm, MPa and h.

        Examples
        --------
        >>> import bayesfrac
        >>> study = {
        ...     "parameters": {"m": 10, "sigma_0": "400 MPa"},
        ...     "part": {"shape": "uniform", "volume": "1 cm^3"},
        ...     "requirement": {"failure_probability": 1e-3, "stress": "80 MPa"},
        ... }
        >>> review = bayesfrac.review(study)
        >>> review.to_dict()["verdict"]
        'met'
        """
        return results(self)

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write the report, the results, the fits and any risk map into a folder.

        Either all of the files are written, or none is.

        Parameters
        ----------
        folder : path
            The folder to write into. It is created if it does not exist.

        Examples
        --------
        >>> import os
        >>> import tempfile
        >>> import bayesfrac
        >>> study = {
        ...     "parameters": {"m": 10, "sigma_0": "400 MPa"},
        ...     "part": {"shape": "uniform", "volume": "1 cm^3"},
        ...     "requirement": {"failure_probability": 1e-3, "stress": "80 MPa"},
        ... }
        >>> review = bayesfrac.review(study)
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     review.save(folder)
        ...     "report.html" in os.listdir(folder)
        True
        """
        from bayesfrac.report.folder import write_review  # matplotlib is slow to load

        write_review(self, Path(folder))

    def __repr__(self) -> str:
        return as_text(review_blocks(self))

    def _repr_html_(self) -> str:
        return review_html(self)


def _fields_of(result: Fitted | Assessment) -> dict[str, Any]:
    return {field.name: getattr(result, field.name) for field in fields(result)}


def as_fit(fit: Fitted) -> Fit:
    return Fit(**_fields_of(fit))


def as_review(found: Assessment) -> Review:
    fits: Any = {law: as_fit(fit) for law, fit in found.fits.items()}
    return Review(**_fields_of(found) | {"fits": fits})
