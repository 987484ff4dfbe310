"""What a strength law must provide, and what follows from that unasked."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from bayesfrac.errors import Caution
from bayesfrac.laws.maths import LOG_ZERO, NUMPY, Maths, Tensor
from bayesfrac.laws.parameter import Derived, Parameter, Take, Values

_STEP = 1e-5  # in ln stress


class Field(NamedTuple):
    """A loaded spectrum, with its entries along the last axis and the peak first.

    `log_stress` is ln of the equivalent inert stress in MPa, and `weight` is size over reference
    size. `rate` is the derivative of `log_stress` by ln of what the test observes: strength or
    time. A single entry, which needs no sum, also has a `log_weight`.
    """

    log_stress: Tensor
    weight: Tensor
    rate: Tensor
    log_weight: Tensor | None = None


class Hazard(NamedTuple):
    """ln H, and its derivative by ln of what the test observes."""

    log: Tensor
    slope: Tensor


class Law(ABC):
    """The base class for a strength law of your own.

    A law gives the cumulative hazard H at a stress, and the failure probability is 1 - exp(-H). A
    subclass lists its `parameters` and writes `log_hazard`. Everything else is optional. An
    instance then serves wherever the name of a law does.

    Attributes
    ----------
    name : str
        The name in the results. By default it is that of the class, in lower case.
    parameters : tuple of Parameter
        The parameters, in units made of mm, MPa, h and K.
    level : str
        The parameter that `rescaled` converts to another reference size.
    also_sized : tuple of str
        Any others that it converts. A study states all of them with the `level`, or none.
    threshold_parameter : str
        The parameter, if any, that is the stress below which nothing fails. Batches share it.
    centring_quantile : float or None
        Which of the strengths `centre` is given, in place of their geometric mean.
    scatter : tuple of str
        The parameters of which any one settles the scatter of strength.
    stress_scale : str
        The parameter that carries the unit of stress, to the power `stress_exponent` if named.
    size_exponent : str
        The parameter that keeps the hazards of a body's pieces from adding up, unless it is 1.
    is_power_law : bool
        Whether H is the power `m` of the stress. Published summaries need that.
    has_thin_tail : bool
        Whether H falls faster than any power of the stress. Weibull's law is then the stricter
        one below the tested stresses.

    Notes
    -----
    These methods have defaults, which a subclass may replace:

    - `modulus` gives the slope of ln H exactly, in place of a numerical difference.
    - `hazard` gives H of a whole body, if its weakest link does not decide.
    - `rescaled` converts the parameters to another reference size.
    - `varied` says how the parameters differ between batches.
    - `centre` chooses the coordinates in which the sampler moves.
    - `derived` and `cautions` add figures and warnings to the results.

    Examples
    --------
    >>> import bayesfrac
    >>> class Gumbel(bayesfrac.Law):
    ...     parameters = (
    ...         bayesfrac.Parameter("mode", "likeliest strength", "MPa", (100, 1000)),
    ...         bayesfrac.Parameter("width", "scatter of strength", "MPa", (3, 300)),
    ...     )
    ...     def log_hazard(self, xp, values, log_stress):
    ...         return (xp.exp(log_stress) - values["mode"]) / values["width"]
    >>> fit = bayesfrac.fit({"parameters": {"mode": "400 MPa", "width": "30 MPa"}}, Gumbel())
    >>> answer = bayesfrac.predict(fit, stress="400 MPa")
    >>> fit.law, round(float(answer["failure_probability"].sel(estimate="median")), 3)
    ('gumbel', 0.632)
    """

    name: str
    parameters: tuple[Parameter, ...] = ()
    level = stress_scale = stress_exponent = size_exponent = threshold_parameter = ""
    scatter: tuple[str, ...] = ()
    also_sized: tuple[str, ...] = ()
    centring_quantile: float | None = None
    is_power_law = has_thin_tail = False

    def __init_subclass__(cls) -> None:
        cls.name = vars(cls).get("name", cls.__name__.lower())

    @property
    def scales(self) -> list[str]:
        """The parameters that set how high the inert strength is."""
        with_units = [parameter.name for parameter in self.parameters if parameter.unit]
        return [self.stress_scale] if self.stress_scale else with_units

    @property
    def has_oriented_cracks(self) -> bool:
        """Whether it writes `oriented`, as every criterion but PIA needs."""
        return self.is_power_law or type(self).oriented is not Law.oriented

    @abstractmethod
    def log_hazard(self, xp: Maths, values: Values, log_stress: Tensor) -> Tensor:
        """Return ln H of the reference size under a uniform stress, before any ageing.

        It must rise with the stress.

        Parameters
        ----------
        xp : Maths
            The functions to use, such as `xp.exp`. They are NumPy's or PyTensor's, as the caller
            needs, so write `xp.where` in place of `if`.
        values : mapping of str to array
            The parameters by name, in their own units. They broadcast with `log_stress`.
        log_stress : array
            The natural logarithm of the stress in MPa.

        Returns
        -------
        array
            The natural logarithm of the cumulative hazard, which has no unit.

        Examples
        --------
        >>> import numpy as np
        >>> import bayesfrac
        >>> fit = bayesfrac.fit({"parameters": {"m": 10, "sigma_0": "400 MPa"}})
        >>> weibull = fit.material.populations[0].law
        >>> float(weibull.log_hazard(np, {"m": 10, "sigma_0": 400}, np.log(400)))
        0.0
        """

    def modulus(self, xp: Maths, values: Values, log_stress: Tensor) -> Tensor:
        """Return the slope of `log_hazard` against ln stress; by default a central difference.

        Parameters
        ----------
        xp : Maths
            The functions to use, as in `log_hazard`.
        values : mapping of str to array
            The parameters by name, in their own units.
        log_stress : array
            The natural logarithm of the stress in MPa.

        Returns
        -------
        array
            The local Weibull modulus.
        """
        above, below = (self._finite(xp, values, log_stress + step) for step in (_STEP, -_STEP))
        return (above - below) / (2 * _STEP)

    def _finite(self, xp: Maths, values: Values, log_stress: Tensor) -> Tensor:
        # Searches run to the limits of a float, and a law may have no hazard below some stress.
        return xp.clip(self.log_hazard(xp, values, log_stress), LOG_ZERO, -LOG_ZERO)

    def hazard(self, xp: Maths, values: Values, field: Field) -> Hazard:
        """Return the hazard of a whole body. By default its weakest link decides.

        Parameters
        ----------
        xp : Maths
            The functions to use, as in `log_hazard`.
        values : mapping of str to array
            The parameters by name, in their own units.
        field : bayesfrac.laws.law.Field
            The `log_stress`, `weight` and `rate` of the body's entries, along the last axis.

        Returns
        -------
        bayesfrac.laws.law.Hazard
            ln H, and its slope by ln of what the test observes, on a last axis of length 1.
        """
        log_density = self._finite(xp, values, field.log_stress)
        return weakest_link(xp, field, log_density, self.modulus(xp, values, field.log_stress))

    def oriented(
        self, xp: Maths, values: Values, peak: Field, cracks: Field, uniaxial: Field
    ) -> Hazard:
        """Return the hazard of cracks of every orientation, leaving uniaxial tension unchanged.

        Parameters
        ----------
        xp : Maths
            The functions to use, as in `log_hazard`.
        values : mapping of str to array
            The parameters by name, in their own units.
        peak : bayesfrac.laws.law.Field
            The reference size at the body's peak stress.
        cracks : bayesfrac.laws.law.Field
            The body's cracks, of every place and orientation.
        uniaxial : bayesfrac.laws.law.Field
            The cracks of a unit size in uniaxial tension at that peak.

        Returns
        -------
        bayesfrac.laws.law.Hazard
            As from `hazard`.
        """
        raise NotImplementedError("only power laws and their sums have oriented cracks")

    def rescaled(self, xp: Maths, values: Values, log_ratio: Tensor) -> dict[str, Tensor]:
        """Convert the parameters to another reference size.

        Parameters
        ----------
        xp : Maths
            The functions to use, as in `log_hazard`.
        values : mapping of str to array
            The parameters by name, in their own units.
        log_ratio : array
            ln of the new reference size over the present one.

        Returns
        -------
        dict of str to array
            The new values of `level` and of `also_sized`. By default there are none.
        """
        return {}

    def varied(
        self, xp: Maths, values: Values, log_strength: Tensor, log_modulus: Tensor
    ) -> dict[str, Tensor]:
        """Return the parameters of a batch that is stronger, or scatters less, by a factor.

        By default every parameter in MPa takes the first factor, and the second is not used. All
        batches share a threshold, so that the weakest specimen of all limits it.

        Parameters
        ----------
        xp : Maths
            The functions to use, as in `log_hazard`.
        values : mapping of str to array
            The parameters by name, in their own units.
        log_strength : array
            ln of the factor on the stress at which the reference size has H = 1.
        log_modulus : array
            ln of the factor on the modulus at that stress.

        Returns
        -------
        dict of str to array
            The parameters that change.
        """
        own = (each for each in self.parameters if each.name != self.threshold_parameter)
        stresses = (parameter.name for parameter in own if parameter.unit == "MPa")
        return {name: values[name] * xp.exp(log_strength) for name in stresses}

    def centre(self, xp: Maths, take: Take, log_stress: Tensor) -> None:
        """Have the sampler move in what the data fix directly, around a typical `log_stress`.

        That is ln H of the reference size for the `level`, and ln of the local modulus for the
        first of `scatter`. In the parameters themselves, a posterior may be a thin curved ridge.

        Parameters
        ----------
        xp : Maths
            The functions to use, as in `log_hazard`.
        take : callable
            `take(name, shift, scale)` returns a parameter's value, and has the sampler move z in
            ln(value - floor) = shift + scale · z. `take(name)` leaves it on its own axis.
        log_stress : array
            The natural logarithm of a typical strength in MPa.
        """
        for parameter in self.parameters:
            take(parameter.name)

    def derived(self, values: Values) -> Iterator[Derived]:
        """Yield figures to report beside the parameters.

        Parameters
        ----------
        values : mapping of str to array
            The parameters by name, in their own units.

        Yields
        ------
        bayesfrac.laws.parameter.Derived
            A name, a meaning, a unit, the names of the parameters behind it, and the values.
        """
        return iter(())

    def cautions(self) -> Iterator[Caution]:
        """Yield what a reviewer must know of any fit of this law.

        Yields
        ------
        Caution
            A warning for the results.
        """
        return iter(())

    def unit(self, parameter: Parameter, fixed: Mapping[str, float]) -> str:
        """Return the unit of a parameter, which may depend on a fixed exponent.

        Parameters
        ----------
        parameter : Parameter
            One of the law's own.
        fixed : mapping of str to float
            The values of the parameters that are fixed.

        Returns
        -------
        str
            The unit, or nothing for a plain number.
        """
        if parameter.name != self.stress_scale or self.stress_exponent not in fixed:
            return parameter.unit
        power = fixed[self.stress_exponent]
        return "MPa" if power == 1 else f"MPa^{power:.12g}"


def at_peak(entries: Tensor) -> Tensor:
    return entries[..., 0][..., None]


def weakest_link(xp: Maths, field: Field, log_density: Tensor, modulus: Tensor) -> Hazard:
    """Add up the hazard per reference size, exp(log_density), whose slope is `modulus`."""
    if field.log_weight is not None:
        return Hazard(log_density + field.log_weight, modulus * field.rate)
    peak = at_peak(log_density)
    shares = field.weight * xp.exp(log_density - peak)
    total = shares.sum(axis=-1, keepdims=True)
    if xp is NUMPY and np.shape(modulus)[-1:] == np.shape(field.rate)[-1:] == (1,):
        slope = modulus * field.rate  # all entries share it, which spares a third of a prediction
    else:
        slope = (shares * modulus * field.rate).sum(axis=-1, keepdims=True) / total
    return Hazard(peak + xp.log(total), slope)
