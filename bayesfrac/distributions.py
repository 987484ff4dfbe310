"""Strength and lifetime as PyMC distributions, for a model of your own.

Plain numbers are stresses in MPa, times in h and temperatures in K. A law's level, such as
`sigma_0`, refers to a size of 1 mm³, mm² or mm, unless `reference_size` says otherwise.

Examples
--------
>>> import pymc as pm
>>> from bayesfrac.distributions import Strength
>>> simulated = pm.draw(Strength.dist(m=10, sigma_0=400), draws=30, random_seed=1)
>>> simulated.shape
(30,)
"""

from typing import Any, ClassVar

import numpy as np

from bayesfrac.ageing import AGEINGS, FORMS, as_form
from bayesfrac.ageing.growth_law import GrowthLaw
from bayesfrac.bodies.body import Body, reference_body
from bayesfrac.bodies.spectrum import SIZE_UNITS
from bayesfrac.core.combinations import check_law
from bayesfrac.core.exposure import of_one_body
from bayesfrac.core.formulation import supplied_population
from bayesfrac.core.material import Material
from bayesfrac.errors import InputError, located, unknown
from bayesfrac.inference.outcomes import outcomes
from bayesfrac.inference.pymc_library import pm, pt
from bayesfrac.inference.trace_notes import Reference, notes_for
from bayesfrac.laws import as_law
from bayesfrac.laws.law import Law
from bayesfrac.units import in_unit

__all__ = ["Lifetime", "Strength"]

_OF_PYMC = {"observed", "dims", "shape", "size", "initval", "total_size"}
_OF_PYMC |= {"transform", "default_transform"}


class _OnlyForward(pm.distributions.transforms.LogTransform):
    """Lets a variable be simulated, but stops a sampler that would move it."""

    def log_jac_det(self, value: Any, *inputs: Any) -> Any:
        raise InputError(
            "pm.sample cannot move a Lifetime or a run-out that is not observed: it would miss the "
            "breaks on loading, and flatter the material. Add that variable after sampling, and "
            "draw it with pm.sample_posterior_predictive"
        )


class _Outcome:
    unit: ClassVar[str]
    # The keywords that describe the tests, with their columns and units.
    conditions: ClassVar[dict[str, tuple[str, str]]]

    def __new__(cls, name: str, **keywords: Any) -> Any:
        if (observed := keywords.get("observed")) is not None:
            with located("observed"):
                observed = keywords["observed"] = _plain(observed, cls.unit)
                if isinstance(observed, np.ndarray) and not np.isfinite(observed).all():
                    raise InputError(
                        "has gaps; leave those specimens out, or mark them as run-outs"
                    )
        elif cls is Lifetime or keywords.get("runout") is not None:
            keywords["default_transform"] = _OnlyForward()
        else:
            keywords.setdefault("default_transform", pm.distributions.transforms.log)
        return cls._build(name, **keywords)

    @classmethod
    def dist(cls, **keywords: Any) -> Any:
        """Make the distribution outside any model, as for `pm.logp`, `pm.icdf` or `pm.Truncated`.

        Parameters
        ----------
        **keywords : Any
            The keywords of the class, in the same units, but without a `name`.

        Returns
        -------
        TensorVariable
            A random variable that belongs to no model.

        Examples
        --------
        >>> import pymc as pm
        >>> from bayesfrac.distributions import Strength
        >>> strength = Strength.dist(m=10, sigma_0=400)
        >>> round(float(pm.math.exp(pm.logcdf(strength, 400)).eval()), 3)
        0.632
        """
        return cls._build(None, **keywords)

    @classmethod
    def _build(
        cls,
        name: str | None,
        *,
        law: str | Law = "weibull",
        growth: str | type[GrowthLaw] | None = None,
        body: Body | None = None,
        reference_size: Any = 1.0,
        runout: Any = None,
        **keywords: Any,
    ) -> Any:
        law, body = as_law(law), body or reference_body(1.0, "volume")
        if not isinstance(body, Body):
            raise InputError("body: make one with bayesfrac.body")
        with located("reference_size"):
            size = in_unit(reference_size, SIZE_UNITS[body.flaws]) if body.shape else np.ones(())
            if size.ndim or not 0 < size < np.inf:
                raise InputError("must be one number above zero")
        of_pymc = {key: keywords.pop(key) for key in _OF_PYMC & keywords.keys()}
        columns = {} if runout is None else {"runout": _flags(runout)}
        for key, (column, unit) in cls.conditions.items():
            if (given := keywords.pop(key, None)) is not None:
                with located(key):
                    columns[column] = _plain(given, unit)
        every = [*law.parameters, *(p for k in AGEINGS.values() for p in k.statable + k.products)]
        form = "" if growth is None else as_form(growth).form()
        every += FORMS[form].statable if form else ()
        for key in keywords.keys() - {parameter.name for parameter in every}:
            raise unknown("argument", key, [*(p.name for p in every), *cls.conditions, *_OF_PYMC])

        population = supplied_population(law, keywords, form=form)
        ageing = population.ageing
        check_law(law, type(ageing), [body])
        if ("held_stress" in columns) != (cls is Lifetime):
            raise InputError("a lifetime needs the stress that is held")
        if (cls is Lifetime or "stress_rate" in columns) != ageing.acts:
            raise InputError("n and B, or the parameters of oxidation, go with tests in time")
        if "stress_rate" in columns and not ageing.takes_ramps:
            raise InputError("a stress_rate needs crack growth, with n and B")
        if ageing.follows_temperature != ("temperature" in columns):
            raise InputError(
                "oxidation needs a temperature, as does activation_energy; nothing else takes one"
            )
        values = {}
        for key, prior in population.priors.items():
            with located(key):
                values[key] = _plain(keywords.get(key, prior.lower), population.unit(key))
        columns |= of_one_body(body.spectrum, float(size))
        if name is not None and of_pymc.get("observed") is not None:
            reference = Reference(body.flaws, float(size)) if body.shape else None
            for label, note in notes_for(name, law, reference, values).items():
                pm.Data(label, note)
        material = Material((population,))
        return outcomes(
            name, material, values, columns, class_name=cls.__name__, is_checked=True, **of_pymc
        )


def _plain(value: Any, unit: str) -> Any:
    """A PyTensor variable as it is, and numbers in `unit`, in which they are unless they say."""
    return value if isinstance(value, pt.TensorVariable) else in_unit(value, unit)


def _flags(runout: Any) -> Any:
    if not isinstance(runout, pt.TensorVariable) and not np.isin(runout, (0, 1)).all():
        raise InputError("runout: give True or False for each specimen, as in times >= 1000")
    return _plain(runout, "")


class Strength(_Outcome):
    """The distribution of the peak stress in MPa at which a body breaks.

    Parameters
    ----------
    name : str
        The name of the variable in the model.
    law : str or Law
        The name of a strength law, such as `"weibull"` or `"duxbury-leath"`, or your own `Law`.
    growth : str or subclass of GrowthLaw, optional
        The form of crack growth, if not the power law. `"exponential"` takes `beta` and `D`.
    body : Body, optional
        The specimen, from `bayesfrac.body`. By default it is the reference size under uniform
        stress.
    reference_size : float or quantity
        The size to which `sigma_0` or `ln_c` refers. A plain number is in mm³, mm² or mm, as the
        body's flaws are counted.
    runout : array of bool, optional
        True where a specimen survived the observed stress. It changes only `logp`: draws,
        `logcdf` and `icdf` are those of the strength itself.
    stress_rate : float or array, optional
        The rate of loading in MPa/h, which needs the crack-growth parameters `n` and `B`. Without
        it the strength is inert, which means that no crack grows during the test.
    temperature : float or array, optional
        The temperature in K of a test with a stress rate, as for `Lifetime`.
    proof_stress : float or array, optional
        A stress in MPa that each specimen survived before its test.
    **parameters : Any
        The law's parameters, such as `m`, and `sigma_0` in MPa, as numbers, arrays or PyMC
        variables. PyMC's own keywords, such as `observed` and `dims`, are passed on.

    Returns
    -------
    TensorVariable
        The random variable, which is added to the current model.

    Examples
    --------
    >>> import pymc as pm
    >>> from bayesfrac.distributions import Strength
    >>> simulated = [372.0, 401.0, 415.0]
    >>> with pm.Model() as model:
    ...     m = pm.Gamma("m", mu=10, sigma=4)
    ...     strength = Strength("strength", m=m, sigma_0=400, observed=simulated)
    >>> model.observed_RVs
    [strength]
    """

    unit = "MPa"
    conditions: ClassVar = {
        "stress_rate": ("stress_rate", "MPa/h"),
        "temperature": ("temperature", "K"),
        "proof_stress": ("proof_stress", "MPa"),
    }

    def __init__(
        self,
        name: str,
        *,
        law: str | Law = "weibull",
        growth: str | type[GrowthLaw] | None = None,
        body: Body | None = None,
        reference_size: Any = 1.0,
        runout: Any = None,
        stress_rate: Any = None,
        temperature: Any = None,
        proof_stress: Any = None,
        **parameters: Any,
    ) -> None:
        # This only shows the keywords to editors: `__new__` returns a PyMC variable instead.
        ...


class Lifetime(_Outcome):
    """The distribution of the time in h for which a body carries a constant stress.

    A life of zero is a break on loading, and its `logp` is the logarithm of that probability.
    `pm.sample` refuses a lifetime that is not observed. Add such a variable after sampling, and
    draw it with `pm.sample_posterior_predictive`.

    Parameters
    ----------
    name : str
        The name of the variable in the model.
    stress : float or array
        The peak stress in MPa that is held.
    law : str or Law
        The name of a strength law, such as `"weibull"` or `"duxbury-leath"`, or your own `Law`.
    growth : str or subclass of GrowthLaw, optional
        The form of crack growth, if not the power law. `"exponential"` takes `beta` and `D`.
    body : Body, optional
        The specimen, from `bayesfrac.body`. By default it is the reference size under uniform
        stress.
    reference_size : float or quantity
        The size to which `sigma_0` or `ln_c` refers. A plain number is in mm³, mm² or mm, as the
        body's flaws are counted.
    runout : array of bool, optional
        True where a test was stopped at the observed time. It changes only `logp`.
    temperature : float or array, optional
        The temperature in K. It is needed for oxidation, and for crack growth with an
        `activation_energy` in kJ/mol and the `reference_temperature` at which `B` holds.
    proof_stress : float or array, optional
        A stress in MPa that each specimen survived before its test.
    **parameters : Any
        The law's parameters, and those of crack growth (`n`, and `B` in MPa² h) or of oxidation.
        PyMC's own keywords, such as `observed` and `dims`, are passed on.

    Returns
    -------
    TensorVariable
        The random variable, which is added to the current model.

    Examples
    --------
    One in 1000 of these bodies breaks within 1.1 years at 120 MPa.

    >>> import pymc as pm
    >>> from bayesfrac.distributions import Lifetime
    >>> life = Lifetime.dist(stress=120, m=9, sigma_0=420, n=48, B=0.028)
    >>> round(float(pm.math.exp(pm.logcdf(life, 1.1 * 8760)).eval()), 5)
    0.001
    """

    unit = "h"
    conditions: ClassVar = {
        "stress": ("held_stress", "MPa"),
        "temperature": ("temperature", "K"),
        "proof_stress": ("proof_stress", "MPa"),
    }

    def __init__(
        self,
        name: str,
        *,
        stress: Any,
        law: str | Law = "weibull",
        growth: str | type[GrowthLaw] | None = None,
        body: Body | None = None,
        reference_size: Any = 1.0,
        runout: Any = None,
        temperature: Any = None,
        proof_stress: Any = None,
        **parameters: Any,
    ) -> None:
        # This only shows the keywords to editors: `__new__` returns a PyMC variable instead.
        ...
