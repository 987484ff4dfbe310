"""Strength and lifetime as PyMC distributions, for a model of your own.

Stresses are in MPa, times in h and temperatures in K. A law's level, such as ``sigma_0``, refers to
a reference size of 1 mm³, mm² or mm, unless `reference_size` says otherwise.
"""

from typing import Any, ClassVar

import numpy as np

from bayesfrac.ageing import AGEINGS
from bayesfrac.bodies.body import Body, reference_body
from bayesfrac.bodies.spectrum import SIZE_UNITS
from bayesfrac.core.combinations import check_law
from bayesfrac.core.exposure import of_one_body
from bayesfrac.core.formulation import supplied_population
from bayesfrac.core.material import Material
from bayesfrac.errors import InputError, located, unknown
from bayesfrac.inference.outcomes import outcomes
from bayesfrac.inference.pymc_library import pm, pt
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
        """The bare distribution, as for `pm.logp`, `pm.logcdf`, `pm.draw` or `pm.Mixture`."""
        return cls._build(None, **keywords)

    @classmethod
    def _build(
        cls,
        name: str | None,
        *,
        law: str | Law = "weibull",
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
        for key in keywords.keys() - {parameter.name for parameter in every}:
            raise unknown("argument", key, [*(p.name for p in every), *cls.conditions, *_OF_PYMC])

        population = supplied_population(law, keywords)
        ageing = population.ageing
        check_law(law, type(ageing), [body])
        if ("held_stress" in columns) != (cls is Lifetime):
            raise InputError("a lifetime needs the stress that is held")
        if (cls is Lifetime or "stress_rate" in columns) != ageing.acts:
            raise InputError("n and B, or the parameters of oxidation, go with tests in time")
        if "stress_rate" in columns and not ageing.follows_load:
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
    """The peak stress in MPa at which a body breaks.

    Parameters
    ----------
    name : str
        Of the variable in the model. ``Strength.dist`` takes none.
    law : str or Law
        ``"weibull"``, ``"duxbury-leath"``, ``"size-effect"``, or your own.
    body : Body, optional
        From `bayesfrac.body`. By default, the reference size under uniform stress.
    reference_size : float or str
        In mm³, mm² or mm, as the body's flaws are counted.
    runout : array of bool, optional
        True where a specimen survived the observed stress. It changes `logp` alone: draws and
        `logcdf` are those of the strength itself.
    stress_rate : array, optional
        In MPa/h. It needs ``n`` and ``B``. Without it, the strength is inert.
    temperature : array, optional
        Beside a stress rate, as for `Lifetime`.
    proof_stress : array, optional
        Which every specimen has survived.
    **parameters
        Those of the law, such as ``m`` and ``sigma_0``: numbers, arrays or PyMC variables. PyMC's
        own keywords, such as ``observed`` and ``dims``, pass through.

    Returns
    -------
    TensorVariable

    Examples
    --------
    >>> strength = Strength.dist(law="weibull", m=10, sigma_0=400)
    >>> round(float(pm.math.exp(pm.logcdf(strength, 400)).eval()), 3)
    0.632
    """

    unit = "MPa"
    conditions: ClassVar = {
        "stress_rate": ("stress_rate", "MPa/h"),
        "temperature": ("temperature", "K"),
        "proof_stress": ("proof_stress", "MPa"),
    }


class Lifetime(_Outcome):
    """The time in h for which a body carries a constant stress.

    A life of zero is a break on loading. Its `logp` is ln of that probability.

    Parameters
    ----------
    name, law, body, reference_size, proof_stress
        As for `Strength`.
    stress : array
        The peak stress in MPa.
    runout : array of bool, optional
        True where a test was stopped at the observed time. It changes `logp` alone.
    temperature : array, optional
        In K: for oxidation, or for crack growth with ``activation_energy`` in kJ/mol and the
        ``reference_temperature`` at which ``B`` holds.
    **parameters
        Those of the law, and those of crack growth (``n``, and ``B`` in MPa² h) or of oxidation.

    Returns
    -------
    TensorVariable

    Examples
    --------
    >>> life = Lifetime.dist(stress=120, m=9, sigma_0=420, n=48, B=0.028)
    >>> round(float(pm.math.exp(pm.logcdf(life, 1.0995 * 8760)).eval()), 5)
    0.001
    """

    unit = "h"
    conditions: ClassVar = {
        "stress": ("held_stress", "MPa"),
        "temperature": ("temperature", "K"),
        "proof_stress": ("proof_stress", "MPa"),
    }
