"""The verbs of the command line, for Python.

A study holds the specimens, the part and what is required of it. The verbs take it as a TOML file
or as a dict with the same keys, and most also take a single table of specimens. A keyword replaces
the study's key of the same name, and a keyword that is left out changes nothing.

A quantity is written with its unit, as in "4 mm", or given as a Pint quantity. Results are in mm,
MPa and h. Bad input raises `InputError`, a posterior that cannot be trusted raises `FitError`, and
what a reviewer must know is issued as a `Caution` warning.
"""

import os
from collections.abc import Collection, Mapping, Sequence, ValuesView
from pathlib import Path
from typing import Any, Literal, Protocol

import xarray as xr

from bayesfrac.ageing import as_form
from bayesfrac.ageing.growth_law import GrowthLaw
from bayesfrac.bodies.body import Body
from bayesfrac.core.fit import Fit
from bayesfrac.errors import FitError, InputError, issue
from bayesfrac.examples import write_starter
from bayesfrac.files import check_destination
from bayesfrac.io.saved_fits import read_fit
from bayesfrac.io.study import read_study
from bayesfrac.io.study.geometry import read_body
from bayesfrac.io.study.planned import read_planned
from bayesfrac.lab.planning import make_plan
from bayesfrac.laws.law import Law
from bayesfrac.predicting import predict_grid
from bayesfrac.sizing import size_part
from bayesfrac.verdict.review import Review
from bayesfrac.verdict.reviewing import (
    comparable,
    compare_fits,
    earlier_fits,
    fit_chosen,
    review_study,
)


class PintUnit(Protocol):
    """A unit from any of Pint's registries."""

    @property
    def dimensionality(self) -> Any: ...


class WithUnits(Protocol):
    """A Pint quantity, or an xarray array with the attribute `units`."""

    @property
    def units(self) -> Any: ...


class _LeftOut:
    def __repr__(self) -> str:
        return "<left out>"


Flaws = Literal["volume", "surface", "length"]
Quantity = str | WithUnits
# None cannot be the default of a study's key, since `part=None` takes the study's own part away.
_LEFT_OUT: Any = _LeftOut()


def review(
    source: Any,
    output: str | os.PathLike[str] | None = None,
    *,
    fits: Any = None,
    unit: str | PintUnit | None = _LEFT_OUT,
    shape: str | None = _LEFT_OUT,
    flaws: Flaws = _LEFT_OUT,
    laws: Sequence[str | Law] | None = _LEFT_OUT,
    parameters: Mapping[str, Any] = _LEFT_OUT,
    part: Mapping[str, Any] | None = _LEFT_OUT,
    requirement: Mapping[str, Any] = _LEFT_OUT,
    draws: int = _LEFT_OUT,
    seed: int = _LEFT_OUT,
    **keys: Any,
) -> Review:
    """Judge a part against its requirement, under every law that the specimens allow.

    This fits and compares the study's laws, and predicts under each. Of the laws that the
    specimens do not reject, the strictest governs the design value and the verdict. A keyword
    replaces the whole of the study's key of that name.

    Parameters
    ----------
    source : path, dict, DataFrame or array
        A study file, a dict of study keys, or one table of specimens. The table may be a file, a
        DataFrame, a dict of columns or an array of strengths.
    output : path, optional
        A folder into which the report, the results and the fits are written.
    fits : path, Review or list of Fit, optional
        The folder of an earlier review, or that review or its fits, to use in place of new ones.
        They are refused unless they are of the same specimens and priors.
    unit : str, optional
        The unit of the strengths in a single table that does not state it, such as `"MPa"`.
    shape : str, optional
        The shape of the specimens in a single table, such as `"four-point-bar"`. Give its
        dimensions as further keywords, such as `width="4 mm"`.
    flaws : {"volume", "surface", "length"}, optional
        Where the flaws lie, and so whether sizes are in mm³, mm² or mm. If nothing states it,
        volume flaws are fitted, and a verdict must hold for surface flaws too.
    laws : list of str or Law, optional
        The strength laws of the study. By default they are those of `"weibull"`,
        `"duxbury-leath"` and `"size-effect"` that the data can identify. `None` restores that
        default in a study that names its laws.
    parameters : dict, optional
        What is known of the parameters beforehand. A value such as `"400 MPa"` fixes one, and
        `{"between": [5, 15]}` is the central 90 % of its prior. A PyMC distribution is also a
        prior, in mm, MPa, h and K.
    part : dict, optional
        The `shape` of the part, its dimensions with their units, and any `count` of such parts.
        `None` takes the study's own part away.
    requirement : dict, optional
        What the part must achieve, such as `{"failure_probability": 1e-3, "stress": "80 MPa"}`.
        Without a `life`, it applies to the moment of loading.
    draws : int, optional
        The number of draws in each of the four chains. By default it is 2000, and more if needed.
    seed : int, optional
        The seed of the random numbers. By default it is 1.
    **keys : Any
        Any other key of a study, such as `reference_size` or `sampler`. Beside a single table,
        they may also be keys of a `[[tests]]` entry, such as `stress_rate`.

    Returns
    -------
    Review
        The verdict, the design value in MPa, and the fit and the predictions of each law.

    Raises
    ------
    InputError
        If the input is refused. The message names the file, row or key.
    FitError
        If no law has a posterior that can be trusted.

    Examples
    --------
    With every parameter fixed, a study needs no specimens and no sampling.

    >>> import bayesfrac
    >>> study = {
    ...     "parameters": {"m": 10, "sigma_0": "400 MPa"},
    ...     "part": {"shape": "uniform", "volume": "1 cm^3"},
    ...     "requirement": {"failure_probability": 1e-3, "stress": "80 MPa"},
    ... }
    >>> review = bayesfrac.review(study)
    >>> review.verdict, round(review.design_value, 1)
    ('met', 100.5)
    >>> harder = {"failure_probability": 1e-6, "stress": "80 MPa"}
    >>> bayesfrac.review(study, requirement=harder).verdict
    'not met'
    """
    keys |= _given(unit=unit, shape=shape, flaws=flaws, laws=laws, parameters=parameters)
    keys |= _given(part=part, requirement=requirement, draws=draws, seed=seed)
    study = read_study(source, keys)
    if output is not None:
        check_destination(Path(output), is_folder=True)
    result = review_study(study, earlier=earlier_fits(fits, study))
    if output is not None:
        result.save(output)
    _require_a_fit(result)
    issue(result.warnings)
    return result


def fit(
    source: Any,
    law: str | Law | None = None,
    *,
    unit: str | PintUnit | None = _LEFT_OUT,
    shape: str | None = _LEFT_OUT,
    flaws: Flaws = _LEFT_OUT,
    laws: Sequence[str | Law] | None = _LEFT_OUT,
    parameters: Mapping[str, Any] = _LEFT_OUT,
    part: Mapping[str, Any] | None = _LEFT_OUT,
    requirement: Mapping[str, Any] = _LEFT_OUT,
    draws: int = _LEFT_OUT,
    seed: int = _LEFT_OUT,
    **keys: Any,
) -> Fit:
    """Fit one strength law to the specimens.

    A keyword replaces the whole of the study's key of that name.

    Parameters
    ----------
    source : path, dict, DataFrame or array
        A study file, a dict of study keys, or one table of specimens. The table may be a file, a
        DataFrame, a dict of columns or an array of strengths.
    law : str or Law, optional
        The name of the law to fit, or your own `Law`. By default it is the study's first law,
        which is Weibull's unless the study names others.
    unit : str, optional
        The unit of the strengths in a single table that does not state it, such as `"MPa"`.
    shape : str, optional
        The shape of the specimens in a single table, such as `"four-point-bar"`. Give its
        dimensions as further keywords, such as `width="4 mm"`.
    flaws : {"volume", "surface", "length"}, optional
        Where the flaws lie, and so whether sizes are in mm³, mm² or mm. If nothing states it,
        volume flaws are fitted, and a verdict must hold for surface flaws too.
    laws : list of str or Law, optional
        The strength laws of the study. By default they are those of `"weibull"`,
        `"duxbury-leath"` and `"size-effect"` that the data can identify. `None` restores that
        default in a study that names its laws.
    parameters : dict, optional
        What is known of the parameters beforehand. A value such as `"400 MPa"` fixes one, and
        `{"between": [5, 15]}` is the central 90 % of its prior. A PyMC distribution is also a
        prior, in mm, MPa, h and K.
    part : dict, optional
        The `shape` of the part, its dimensions with their units, and any `count` of such parts.
        `None` takes the study's own part away.
    requirement : dict, optional
        What the part must achieve, such as `{"failure_probability": 1e-3, "stress": "80 MPa"}`.
        Without a `life`, it applies to the moment of loading.
    draws : int, optional
        The number of draws in each of the four chains. By default it is 2000, and more if needed.
    seed : int, optional
        The seed of the random numbers. By default it is 1.
    **keys : Any
        Any other key of a study, such as `reference_size` or `sampler`. Beside a single table,
        they may also be keys of a `[[tests]]` entry, such as `stress_rate`.

    Returns
    -------
    Fit
        The posterior of the law's parameters, in mm, MPa, h and K.

    Raises
    ------
    InputError
        If the input is refused. The message names the file, row or key.
    FitError
        If the sampler finds no posterior that can be trusted.

    Examples
    --------
    These 30 strengths are simulated with a Weibull modulus of 10.

    >>> import numpy as np
    >>> import bayesfrac
    >>> simulated = 400 * np.random.default_rng(1).weibull(10, 30)
    >>> fit = bayesfrac.fit(simulated, unit="MPa")
    >>> lower, upper = fit.parameters["m"].sel(statistic=["lower", "upper"]).values
    >>> bool(lower < 10 < upper)
    True
    """
    keys |= _given(unit=unit, shape=shape, flaws=flaws, laws=laws, parameters=parameters)
    keys |= _given(part=part, requirement=requirement, draws=draws, seed=seed)
    result = fit_chosen(read_study(source, keys, law), law)
    issue(result.warnings)
    return result


def compare(
    source: Any,
    *,
    unit: str | PintUnit | None = _LEFT_OUT,
    shape: str | None = _LEFT_OUT,
    flaws: Flaws = _LEFT_OUT,
    laws: Sequence[str | Law] | None = _LEFT_OUT,
    parameters: Mapping[str, Any] = _LEFT_OUT,
    part: Mapping[str, Any] | None = _LEFT_OUT,
    requirement: Mapping[str, Any] = _LEFT_OUT,
    draws: int = _LEFT_OUT,
    seed: int = _LEFT_OUT,
    **keys: Any,
) -> xr.Dataset:
    """Score how well each law predicts the specimens, by leave-one-out cross-validation (LOO).

    A law is rejected if it trails the best by more than 4 in elpd (the expected log predictive
    density), and by more than twice the standard error of that difference.

    Parameters
    ----------
    source : path, dict, DataFrame, array or list of Fit
        A study or one table of specimens, as for `fit`. It may also be a list of fits, or of their
        paths, with one fit for each law and the same specimens in all. No keyword goes with fits.
    unit : str, optional
        The unit of the strengths in a single table that does not state it, such as `"MPa"`.
    shape : str, optional
        The shape of the specimens in a single table, such as `"four-point-bar"`. Give its
        dimensions as further keywords, such as `width="4 mm"`.
    flaws : {"volume", "surface", "length"}, optional
        Where the flaws lie, and so whether sizes are in mm³, mm² or mm. If nothing states it,
        volume flaws are fitted, and a verdict must hold for surface flaws too.
    laws : list of str or Law, optional
        The strength laws of the study. By default they are those of `"weibull"`,
        `"duxbury-leath"` and `"size-effect"` that the data can identify. `None` restores that
        default in a study that names its laws.
    parameters : dict, optional
        What is known of the parameters beforehand. A value such as `"400 MPa"` fixes one, and
        `{"between": [5, 15]}` is the central 90 % of its prior. A PyMC distribution is also a
        prior, in mm, MPa, h and K.
    part : dict, optional
        The `shape` of the part, its dimensions with their units, and any `count` of such parts.
        `None` takes the study's own part away.
    requirement : dict, optional
        What the part must achieve, such as `{"failure_probability": 1e-3, "stress": "80 MPa"}`.
        Without a `life`, it applies to the moment of loading.
    draws : int, optional
        The number of draws in each of the four chains. By default it is 2000, and more if needed.
    seed : int, optional
        The seed of the random numbers. By default it is 1.
    **keys : Any
        Any other key of a study, such as `reference_size` or `sampler`. Beside a single table,
        they may also be keys of a `[[tests]]` entry, such as `stress_rate`.

    Returns
    -------
    xarray.Dataset
        By `law`, it holds `elpd`, the `elpd_difference` from the best law, their standard errors,
        whether the law is `rejected`, and further checks. None of them has a unit. The attribute
        `conclusion` gives the outcome in words.

    Raises
    ------
    InputError
        If the input is refused. The message names the file, row or key.
    FitError
        If no law has a posterior that can be trusted.

    Examples
    --------
    Thirty simulated strengths are too few to tell these two laws apart.

    >>> import numpy as np
    >>> import bayesfrac
    >>> simulated = 400 * np.random.default_rng(1).weibull(10, 30)
    >>> scores = bayesfrac.compare(simulated, unit="MPa", laws=["weibull", "duxbury-leath"])
    >>> scores["rejected"].to_series().to_dict()
    {'weibull': False, 'duxbury-leath': False}
    """
    keys |= _given(unit=unit, shape=shape, flaws=flaws, laws=laws, parameters=parameters)
    keys |= _given(part=part, requirement=requirement, draws=draws, seed=seed)
    if isinstance(source, Mapping) and all(isinstance(item, Fit) for item in source.values()):
        source = list(source.values())
    if isinstance(source, list | tuple | ValuesView) and _are_fits(source):
        source = [_opened(item) for item in source]
        if keys or len({one.law for one in source}) < len(source):
            raise InputError("give one fit for each law, and no study keys; laws go by their name")
        found = compare_fits(source)
    else:
        found = review_study(comparable(read_study(source, keys)))
    _require_a_fit(found)
    issue(found.warnings)
    return found.comparison


def predict(
    fit: Fit | str | os.PathLike[str],
    *,
    failure_probability: Any = None,
    life: Any = None,
    stress: Any = None,
    load: Any = None,
    credibility: float | None = None,
    part: str | os.PathLike[str] | Mapping[str, Any] | None = None,
    temperature: Quantity | None = None,
    history: Any = None,
    proof_stress: Quantity | None = None,
    loads: Mapping[str, Any] | str | None = None,
    vary: str | None = None,
    batch: str | int | None = None,
    least_modulus: float | str | None = None,
    **conditions: Any,
) -> xr.Dataset:
    """Predict the admissible stress, the failure probability or the lifetime of a part.

    A `failure_probability` gives the admissible stress, and a `stress` or a `load` gives the
    failure probability. Both together give a verdict, and a lifetime if the material ages.
    Whatever is left out or `None` comes from the fit's own study. The word `"none"` takes away
    that study's life, temperature, history, proof test, loads, `vary` or least modulus.

    Parameters
    ----------
    fit : Fit or path
        A fit, or the file in which one was saved.
    failure_probability : float or array, optional
        The probability of failure that can be tolerated, between 0 and 1.
    life : quantity or list of quantities, optional
        The time under load, such as `"1000 yr"`. `"none"` asks about the moment of loading.
    stress : quantity or list of quantities, optional
        The peak stress in service, such as `"80 MPa"`.
    load : quantity or list of quantities, optional
        The force or the pressure on one part, such as `"2 kN"`, in place of `stress`.
    credibility : float, optional
        How sure the safe-side bound is, from 0.5 to 0.999. A study's default is 0.95.
    part : dict or path, optional
        The `shape` of another part with its dimensions, or a study that has a `[part]`.
    temperature : quantity, optional
        The temperature in service, such as `"900 degC"`, for crack growth or oxidation.
    history : path, DataFrame or dict, optional
        A load that changes in time, as a table with columns such as `time [h]` and `factor`.
    proof_stress : quantity, optional
        The peak stress of a proof test that the part has survived, such as `"150 MPa"`. `"find"`
        asks for the proof stress that is needed.
    loads : dict, optional
        For a part with several stress fields, the load on each by its name, such as
        `{"pressure": "3 MPa", "thermal": 1}`.
    vary : str, optional
        The name of the field whose admissible load is sought while the others are held.
    batch : str, optional
        The tested batch from which the part comes, or `"new"` for one that was not tested.
    least_modulus : float, optional
        The least Weibull modulus to allow for in flaws that no specimen showed.
    **conditions : Any
        Any other key of `[requirement]`, such as `proof_time`, `repeat` or `cycles`.

    Returns
    -------
    xarray.Dataset
        As far as they apply, it holds `admissible_stress` in MPa, `admissible_load` in N or MPa,
        `failure_probability` and `lifetime` in h. Each has a `units` attribute and a Monte Carlo
        error beside it. The dimension `estimate` has the `"median"`, the safe-side `"bound"`,
        which is the one to design with, and the `"predictive"` value, which comes from the failure
        probability averaged over the posterior. A list of stresses, loads, lives or probabilities
        adds the dimension `stress`, `load`, `life` or `probability`. Any `verdict` is an
        attribute, or a coordinate if there is such a list.

    Raises
    ------
    InputError
        If the input is refused, or if the fit cannot answer the question.

    Examples
    --------
    >>> import bayesfrac
    >>> fit = bayesfrac.fit({"parameters": {"m": 10, "sigma_0": "400 MPa"}})
    >>> part = {"shape": "uniform", "volume": "1 cm^3"}
    >>> answer = bayesfrac.predict(fit, part=part, failure_probability=1e-3)
    >>> round(float(answer["admissible_stress"].sel(estimate="bound")), 1)
    100.5
    >>> answer = bayesfrac.predict(fit, part=part, stress=["100 MPa", "200 MPa"])
    >>> answer["failure_probability"].sel(estimate="bound").values.round(3).tolist()
    [0.001, 0.623]
    """
    # The other conditions go first, so that a `proof_stress` replaces any `proof_loads`.
    entries = conditions | _given(failure_probability=failure_probability, life=life, stress=stress)
    entries |= _given(load=load, credibility=credibility, temperature=temperature, history=history)
    entries |= _given(proof_stress=proof_stress, loads=loads, vary=vary, batch=batch)
    entries |= _given(least_modulus=least_modulus)
    found, cautions = predict_grid(_opened(fit), part, **entries)
    issue(cautions)
    return found


def plan(
    source: Any,
    specimens: Any,
    *,
    repeats: int = 40,
    shape: str | None = None,
    duration: Quantity | None = None,
    stress: Quantity | Sequence[Quantity] | None = None,
    stress_rate: Quantity | None = None,
    temperature: Quantity | None = None,
    batch: str | int | None = None,
    **keys: Any,
) -> xr.Dataset:
    """Estimate what testing more specimens would do to the design value.

    The further tests are simulated from the present fit, and every law is fitted again, many
    times over. By default they measure the inert strength of the study's middle-sized specimen.
    The keywords describe these tests, and do not change the study.

    Parameters
    ----------
    source : path or dict
        A study whose requirement has a `failure_probability`.
    specimens : int or list of int
        The number of further specimens, or several numbers to choose between.
    repeats : int
        How often the tests are simulated, at least 5. Each repeat costs a fit of every law.
    shape : str, optional
        Another shape for the new specimens. Give its dimensions as further keywords.
    duration : quantity, optional
        For lifetime tests, the time after which they are stopped, such as `"5000 h"`.
    stress : quantity or list of quantities, optional
        The stresses held in lifetime tests, such as `"250 MPa"`. By default, those already tested.
    stress_rate : quantity, optional
        For strength tests slow enough for cracks to grow, their rate, such as `"0.01 MPa/s"`.
    temperature : quantity, optional
        The temperature of the tests, such as `"900 degC"`.
    batch : str, optional
        The batch of the new specimens. By default it is the requirement's, or else a new one.
    **keys : Any
        The dimensions of the `shape` with their units, and any `criterion`. For lifetime tests
        in cycles, their `frequency` and `ratio`.

    Returns
    -------
    xarray.Dataset
        By `specimens` and `true_law`, it holds the `expected` design value with its 5 % and 95 %
        quantiles `lower` and `upper`, all in MPa. It also holds the relative `gain`, and
        `chance_met`, the chance that the verdict is then "met".

    Examples
    --------
    Five repeats keep this example quick, but are too few for a real plan.

    >>> import numpy as np
    >>> import bayesfrac
    >>> simulated = 400 * np.random.default_rng(1).weibull(10, 30)
    >>> study = {
    ...     "tests": [{"data": simulated, "unit": "MPa"}],
    ...     "laws": ["weibull"],
    ...     "requirement": {"failure_probability": 1e-3},
    ... }
    >>> outlook = bayesfrac.plan(study, 60, repeats=5)
    >>> outlook["expected"].dims, outlook["expected"].units
    (('specimens', 'true_law'), 'MPa')
    """
    keys |= _given(shape=shape, duration=duration, stress=stress, stress_rate=stress_rate)
    keys |= _given(temperature=temperature, batch=batch)
    study = read_study(source, {})
    found = make_plan(study, read_planned(study, specimens, repeats, keys))
    issue(found.warnings)
    return found.to_dataset()


def size(source: Any, modulus: float, risk_map: str | os.PathLike[str] | None = None) -> xr.Dataset:
    """Compute the effective size of a part at a given Weibull modulus.

    The effective size is that of a uniformly stressed body which is as likely to fail as the part,
    at the same peak stress.

    Parameters
    ----------
    source : path or dict
        A study that has a `[part]`, or a dict with the `shape` of a part and its dimensions.
    modulus : float
        The Weibull modulus, from 0.5 to 500.
    risk_map : path, optional
        For a mesh, a `.vtu` file into which the risk of each element is written.

    Returns
    -------
    xarray.Dataset
        It holds the `effective_size` and the whole `size`, in mm³, mm² or mm for volume, surface or
        length flaws. Where they apply, it also holds a mesh's `peak_stress` in MPa and the
        `stress_per_load`. Each has a `units` attribute.

    Examples
    --------
    >>> import bayesfrac
    >>> bar = {"shape": "three-point-bar", "width": "4 mm", "depth": "3 mm", "outer_span": "40 mm"}
    >>> sizes = bayesfrac.size(bar, modulus=10)
    >>> round(float(sizes["effective_size"]), 2), round(float(sizes["size"]))
    (1.98, 480)
    """
    sizing = size_part(source, modulus, None if risk_map is None else Path(risk_map))
    issue(sizing.warnings)
    return sizing.to_dataset()


def example(name: str, folder: str | os.PathLike[str] | None = None) -> Path:
    """Write out a starter study, to run as it is or to fill with your own data.

    Parameters
    ----------
    name : {"bend-bars", "fibre-bundle", "published-fit", "tie-rod"}
        The starter to write. The specimens of `"bend-bars"` and `"tie-rod"` are simulated.
    folder : path, optional
        Where to write it. By default it is a folder of that name in the working directory.

    Returns
    -------
    pathlib.Path
        The path of the study file.

    Raises
    ------
    InputError
        If the name is unknown, or if a file would be replaced.

    Examples
    --------
    >>> import tempfile
    >>> import bayesfrac
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     study = bayesfrac.example("bend-bars", folder)
    ...     sorted(file.name for file in study.parent.iterdir())
    ['simulated_bars.csv', 'study.toml']
    """
    return write_starter(name, None if folder is None else Path(folder))


def body(shape: str, *, flaws: str = "volume", **keys: Any) -> Body:
    """Describe a specimen or a part, for use with the `distributions` in your own PyMC model.

    Parameters
    ----------
    shape : str
        Any shape that a study can name, such as `"four-point-bar"`, or `"mesh"`.
    flaws : {"volume", "surface", "length"}
        Where the flaws lie, and so whether sizes are in mm³, mm² or mm.
    **keys : Any
        The dimensions of the shape with their units, and any `criterion`, as under `[part]`.

    Returns
    -------
    Body
        The size of the body and the spread of stress in it. Pass it to a distribution as `body`.

    Examples
    --------
    >>> import bayesfrac
    >>> bayesfrac.body("uniform", volume="2 cm^3").total_size
    2000.0
    """
    found = read_body({"shape": shape, **keys}, flaws)
    issue(found.cautions)
    return found


def load(
    path: str | os.PathLike[str], law: Law | None = None, *, growth: type[GrowthLaw] | None = None
) -> Fit:
    """Open a fit that was saved earlier.

    Parameters
    ----------
    path : path
        A file that `Fit.save`, a review or the command line wrote.
    law : Law, optional
        Your own law, if the fit is of one. It is needed again because a file holds no code.
    growth : subclass of GrowthLaw, optional
        Your own form of crack growth, likewise.

    Returns
    -------
    Fit
        The fit, with its draws, its specimens, its part and its requirement.

    Raises
    ------
    InputError
        If the file cannot be read as a fit.

    Examples
    --------
    >>> import tempfile
    >>> import bayesfrac
    >>> fit = bayesfrac.fit({"parameters": {"m": 10, "sigma_0": "400 MPa"}})
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     fit.save(f"{folder}/weibull.nc")
    ...     opened = bayesfrac.load(f"{folder}/weibull.nc")
    >>> float(opened.parameters["m"].sel(statistic="median"))
    10.0
    """
    if not isinstance(path, str | os.PathLike):
        hint = "; take one from its fits" if isinstance(path, Review) else ""
        raise InputError(f"expected a fit or its path, not a {type(path).__name__}{hint}")
    if growth is not None:
        as_form(growth)
    return read_fit(Path(path), law)


def _given(**keys: Any) -> dict[str, Any]:
    """Return those of the keys that the caller has not left out."""
    return {name: value for name, value in keys.items() if value is not _LEFT_OUT}


def _require_a_fit(result: Review) -> None:
    if not result.fits:
        raise FitError("; ".join(f"{law}: {why}" for law, why in result.failed_laws.items()))


def _opened(fit: Any) -> Fit:
    return fit if isinstance(fit, Fit) else load(fit)


def _are_fits(items: Collection[Any]) -> bool:
    return bool(items) and all(
        isinstance(item, Fit) or (isinstance(item, str | os.PathLike) and str(item).endswith(".nc"))
        for item in items
    )
