"""A form of v(K): one log velocity, from which the integrator gives all that an ageing needs."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from typing import ClassVar, cast

import numpy as np

from bayesfrac.ageing.absorbing import Absorbing
from bayesfrac.ageing.ageing import GEOMETRY_FACTOR, TOUGHNESS
from bayesfrac.ageing.arrhenius import (
    ACTIVATION_ENERGY,
    FITTED_ENERGY,
    GAS_CONSTANT,
    REFERENCE,
    log_speed,
)
from bayesfrac.ageing.cycles import CYCLE_TIME, WALKER_EXPONENT
from bayesfrac.ageing.history import History
from bayesfrac.ageing.integrator import (
    FALLING,
    LOG_UNBOUNDED,
    REPEATING,
    RISING,
    Curve,
    OfIntensity,
    Start,
)
from bayesfrac.ageing.pieces import Course
from bayesfrac.ageing.stage import Equivalent, Stage
from bayesfrac.ageing.stepping import Stepper
from bayesfrac.laws.law import Law
from bayesfrac.laws.maths import NUMPY, Maths, Tensor
from bayesfrac.laws.parameter import Parameter, Values

D = Parameter("D", "crack-growth constant, K_Ic²/(v0 Y²)", "MPa^2 h", (1e-100, 1e100), vague=True)
V0 = Parameter("v0", "crack velocity at K_Ic", "mm/h", (1e-3, 1e10))
# What every form takes, beside its shape and its speed.
COMMON = (TOUGHNESS, GEOMETRY_FACTOR, ACTIVATION_ENERGY, REFERENCE, CYCLE_TIME, WALKER_EXPONENT)
# An unloading is stepped through between these shares of the top stress.
_LEVELS_OF_FALL = (0.0, 0.7, 0.9, 1.0)


@dataclass(frozen=True)
class GrowthLaw(Absorbing):
    """The base class for a form of crack growth of your own: v = v0 f(K/K_Ic).

    A subclass has a `name`, lists the parameters of its `shape`, and writes `log_velocity`. The
    class then serves under `growth` wherever the name of a form does. Its speed is set by
    D = K_Ic²/(v0 Y²), which is fitted or stated. Stress rates, cycles, histories, temperatures and
    proof tests all follow.

    Attributes
    ----------
    name : str
        The name under `growth`, in the results and in saved fits.
    shape : tuple of Parameter
        The parameters of `log_velocity`.

    Examples
    --------
    >>> import bayesfrac
    >>> class Cubic(bayesfrac.GrowthLaw):
    ...     name = "cubic"
    ...     shape = (bayesfrac.Parameter("bend", "of ln v against ln K", "", (1, 100)),)
    ...     def log_velocity(self, xp, values, log_k):
    ...         return 20 * log_k + values["bend"] * log_k**3
    >>> known = {"m": 10, "sigma_0": "400 MPa", "bend": 1, "D": "2.7 MPa^2 h"}
    >>> bayesfrac.fit({"growth": [Cubic], "parameters": known}).growth
    'cubic'
    """

    shape: ClassVar[tuple[Parameter, ...]] = ()
    # The ways to state the speed, of which the first is fitted, and the harm of a cycle.
    speeds: ClassVar[tuple[Parameter, ...]] = (D, V0)
    # Stress rates alone bound that constant from above only. This spans glass to silicon nitride.
    range_of_ceramics: ClassVar[tuple[float, float]] = (1e-7, 1e3)
    takes_ramps = True

    # Which variant the tests allow. `rates_alone` where only stress rates tell of the inert
    # strength. `speed` and `cycling` name the parameters in use, if not the first, or none.
    rates_alone: bool = False
    b_is_stated: bool = False
    is_thermal: bool = False
    speed: str = ""
    cycling: str = ""
    follows_ratio: bool = False
    takes_reversal: bool = False

    def __init_subclass__(cls) -> None:
        if "statable" not in vars(cls):
            cls.statable = (*cls.shape, *cls.speeds, *COMMON)

    @classmethod
    def form(cls) -> str:
        """Return its name under `growth`.

        Returns
        -------
        str
            The `name`, but for the power law, which is "power".
        """
        return cls.name

    def log_velocity(self, xp: Maths, values: Values, log_k: Tensor) -> Tensor:
        """Return ln(v/v0), which must rise faster than 2 ln K.

        Parameters
        ----------
        xp : Maths
            The functions to use, as in `Law.log_hazard`.
        values : mapping of str to array
            The parameters by name, in their own units. They broadcast with `log_k`.
        log_k : array
            The natural logarithm of K/K_Ic. It may be far below 0, or as high as ln 3.

        Returns
        -------
        array
            The natural logarithm of the crack velocity over v0.
        """
        raise NotImplementedError

    # The parameters of this variant.

    @property
    def follows_temperature(self) -> bool:
        return self.is_thermal

    @property
    def speed_parameter(self) -> Parameter:
        constant = next(own for own in self.speeds if own.name == self.speed or not self.speed)
        if self.rates_alone:
            return replace(constant, default_range=self.range_of_ceramics, vague=False)
        return constant

    @property
    def conditional(self) -> tuple[Parameter, ...]:
        """The parameters for temperature and for cycles."""
        thermal = (FITTED_ENERGY, REFERENCE) if self.is_thermal else ()
        cyclic = (own for own in self.statable if own.name == self.cycling)
        return *thermal, *cyclic, *((WALKER_EXPONENT,) if self.follows_ratio else ())

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        flaw = (TOUGHNESS, GEOMETRY_FACTOR) if self.speed else ()
        return *self.conditional, *flaw, *self.shape, self.speed_parameter

    def absorbed(self, xp: Maths, law: Law, values: Values, scale: Tensor) -> dict[str, Tensor]:
        raise NotImplementedError("only a form with products can be fitted to lifetimes alone")

    # The speed.

    def log_time_scale(self, xp: Maths, values: Values) -> Tensor:
        """ln D in MPa² h."""
        if not self.speed:
            return xp.log(values[D.name])
        return log_flaw_scale(xp, values) - xp.log(values[V0.name])

    def log_rate(self, xp: Maths, values: Values) -> OfIntensity:
        """ln of v (Y/K_Ic)² in 1/(MPa² h), as a function of ln k."""
        log_time_scale = self.log_time_scale(xp, values)
        return lambda log_k: self.log_velocity(xp, values, log_k) - log_time_scale

    @property
    def log_breaking(self) -> float:
        """Lifetimes alone know k only in units of the law's stress scale, and so no end to it."""
        return LOG_UNBOUNDED if self.lifetimes_alone else 0.0

    def curve(self, xp: Maths, values: Values) -> Curve:
        """Its v(K) for the integrator."""
        return Curve(xp, self.log_rate(xp, values))

    def log_speed(self, values: Values, stage: Stage) -> Tensor:
        """ln of the speed at the stage's temperature, unless a history has its own."""
        if not self.is_thermal or stage.temperature is None:
            return 0.0
        has_own = stage.history is not None and stage.history.is_heated
        return 0.0 if has_own else log_speed(values, stage.temperature)

    def log_full_cycle_time(self, xp: Maths, values: Values) -> Tensor:
        """ln of the hold that harms as a cycle from zero does."""
        return xp.log(values[CYCLE_TIME.name])

    def _log_cycle_time(self, xp: Maths, values: Values, swing: Tensor) -> Tensor:
        log_time = self.log_full_cycle_time(xp, values)
        if not self.follows_ratio:
            return log_time
        swing = swing if self.takes_reversal else xp.minimum(swing, 1.0)
        return log_time + values[WALKER_EXPONENT.name] * xp.log(swing)

    # A test, or a steady or cyclic service.

    def equivalent_stress(self, xp: Maths, values: Values, stage: Stage) -> Equivalent:
        start_of = self.start_of(self.curve(xp, values), values, stage)
        if not stage.steps:
            log_k, _, by_dose = start_of(self.log_breaking, 2 * stage.log_stress + stage.log_time)
            return Equivalent(stage.log_stress - log_k, 1 + 2 * by_dose, by_dose)
        time = xp.exp(stage.log_time)

        def before(
            log_factor: Tensor, begin: Tensor, end: Tensor, needed: Tensor, by_time: Tensor
        ) -> tuple[Tensor, Tensor]:
            log_stress, spent = stage.log_stress + log_factor, xp.minimum(time, end) - begin
            has_begun = spent > 0
            spent = xp.where(has_begun, spent, 1.0)
            is_free = log_stress - needed < self.log_breaking
            log_end = xp.minimum(log_stress - needed, self.log_breaking)
            log_k, by_end, by_dose = start_of(log_end, 2 * log_stress + xp.log(spent))
            slope = xp.where(time <= end, by_dose * time / spent, by_time * by_end * is_free)
            return xp.where(has_begun, log_stress - log_k, needed), xp.where(
                has_begun, slope, by_time
            )

        begins = [step.begin for step in stage.steps]
        ends = [*begins[1:], begins[-1] + np.inf]
        rows = [(*step, end) for step, end in zip(stage.steps, ends, strict=True)]
        needed, by_time = xp.fold(before, (stage.log_stress - 1e3, 0.0), rows[::-1])
        return Equivalent(needed, 1 + 2 * by_time, by_time)

    def start_of(
        self, curve: Curve, values: Values, stage: Stage
    ) -> Callable[[Tensor, Tensor], Start]:
        """What takes ln k at the end of this kind of stage, and its ln σ²t, to the start."""
        xp, log_speed = curve.xp, self.log_speed(values, stage)
        if stage.is_ramp is None and stage.frequency is None:
            return lambda log_end, dose: curve.start_under(log_end, dose + log_speed, None, 0.0)
        share = partial(self._log_share, curve, values, stage)
        place = REPEATING if stage.is_ramp is None else xp.where(stage.is_ramp, RISING, REPEATING)
        return lambda log_end, dose: curve.start_under(log_end, dose + log_speed, share, place)

    def _log_share(self, curve: Curve, values: Values, stage: Stage, log_k: Tensor) -> Tensor:
        """ln of the mean speed in a ramp or in cycles, over that under the steady peak stress."""
        xp = curve.xp
        share = 0.0 if stage.is_ramp is None else stage.is_ramp * curve.log_share_from_zero(log_k)
        if stage.frequency is None:
            return share
        is_cyclic = stage.frequency > 0
        swing = xp.where(is_cyclic, 1 - stage.ratio, 1.0)
        of_cycles = curve.log_sine_share(log_k, swing)
        if self.cycling:  # which heat does not speed up
            own = self._log_cycle_time(xp, values, swing) - self.log_speed(values, stage)
            own = own + xp.log(xp.where(is_cyclic, stage.frequency, 1.0))
            of_cycles = xp.logaddexp(of_cycles, own)
        return xp.where(is_cyclic, of_cycles, share)

    # A history.

    def prepared(self, history: History, draws: Values) -> History:
        if isinstance(history, Course):
            return history
        temperatures = history.temperatures if self.is_thermal else ()
        energy = np.abs(draws[ACTIVATION_ENERGY.name]).max() if len(temperatures) else 0.0
        least = float(np.min(draws[WALKER_EXPONENT.name])) if self.follows_ratio else 0.0
        rows = history.times, history.factors, temperatures
        return Course(*rows, (), float(energy / GAS_CONSTANT), least if self.cycling else None)

    def under_history(self, values: Values, stage: Stage) -> Tensor:
        course = cast(Course, GrowthLaw.prepared(self, cast(History, stage.history), values))
        steady = self.log_speed(values, stage)
        stepper = Stepper(
            self.curve(NUMPY, values),
            course,
            partial(log_speed, values) if course.is_heated else lambda _: steady,
            partial(self._log_cycle_time, NUMPY, values) if self.cycling else None,
        )
        return stepper.log_strength(stage.log_stress, stage.log_time)

    # A proof test.

    def before_hold(self, xp: Maths, values: Values, stage: Stage, log_left: Tensor) -> Tensor:
        log_dose = 2 * stage.log_stress + stage.log_time + self.log_speed(values, stage)
        log_end = xp.minimum(stage.log_stress - log_left, np.log(3))
        return xp.maximum(
            stage.log_stress - self.curve(xp, values).start(log_end, log_dose), log_left
        )

    def before_unloading(self, xp: Maths, values: Values, stage: Stage, log_left: Tensor) -> Tensor:
        curve, rest = self.curve(xp, values), _rest(stage)
        log_fall = stage.log_unloading - np.log1p(-rest) + self.log_speed(values, stage)
        for bottom, top in pairwise(_LEVELS_OF_FALL):
            drop = np.maximum(1 - np.maximum(bottom, rest) / top, 1e-30)
            log_top = stage.log_stress + np.log(top)
            log_end = xp.minimum(log_top - log_left, np.log(3))
            log_dose = 2 * log_top + log_fall + np.log(drop * top)
            share = partial(curve.log_ramp_share, drop=drop, log_end=log_end)
            log_dose, _ = curve.held_dose(log_end, log_dose, share, FALLING)
            log_left = xp.maximum(log_top - curve.start(log_end, log_dose), log_left)
        return xp.maximum(log_left, stage.log_stress)

    def least_left(self, xp: Maths, values: Values, stage: Stage) -> Tensor:
        log_dose = 2 * stage.log_stress + stage.log_unloading + self.log_speed(values, stage)
        return stage.log_stress + self.curve(xp, values).log_least_left(log_dose, 1 - _rest(stage))


def log_flaw_scale(xp: Maths, values: Values) -> Tensor:
    """Return ln (K_Ic/Y)² in MPa² mm, which turns a rate of S⁻² into a crack velocity."""
    return 2 * xp.log(values[TOUGHNESS.name] / values[GEOMETRY_FACTOR.name])


def _rest(stage: Stage) -> Tensor:
    return 0.0 if stage.rest is None else np.clip(stage.rest, 0.0, 1 - 1e-9)
