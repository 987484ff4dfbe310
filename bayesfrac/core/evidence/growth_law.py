"""What tests can tell of crack growth, under any form of v(K)."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from bayesfrac.ageing.ageing import GEOMETRY_FACTOR, TOUGHNESS
from bayesfrac.ageing.arrhenius import ACTIVATION_ENERGY, are_mixed
from bayesfrac.ageing.cycles import B_CYCLIC, CYCLE_TIME, WALKER_EXPONENT
from bayesfrac.ageing.growth_law import V0, D, GrowthLaw, log_flaw_scale
from bayesfrac.core.conditions import FREQUENCY, SWING, Condition
from bayesfrac.core.evidence.evidence import NONE_IN_TIME, Evidence
from bayesfrac.core.observations import Flags, Observations
from bayesfrac.errors import Caution, InputError, listed
from bayesfrac.laws.law import Law
from bayesfrac.laws.maths import NUMPY
from bayesfrac.laws.parameter import Derived, Values
from bayesfrac.laws.titles import parameter_in_words, under_law

_MOST_DECADES_OF_SPEED = 3
_OWN_SPREAD = 0.01  # in ln stress, that the temperatures do not explain

Form = TypeVar("Form", bound=GrowthLaw)


class GrowthEvidence(Evidence[Form]):
    def suited_to(
        self, tests: Observations, stated: Collection[str], *, scale_is_open: bool
    ) -> Form:
        law = self.ageing
        speed = _one_of([own.name for own in law.speeds], stated)
        variant: dict[str, Any] = {"is_thermal": is_thermal(tests, stated)}
        variant |= _cycling(law, tests, stated, has_speed=bool(speed))
        if speed:
            is_constant = speed == law.speeds[0].name
            if not is_constant and TOUGHNESS.name not in stated:
                raise InputError(f"{speed} needs toughness and geometry_factor")
            return replace(law, b_is_stated=True, speed="" if is_constant else speed, **variant)
        only_in_time = scale_is_open and not tests.broke_at_once.any()
        if only_in_time and tests.ramped.any():
            return replace(law, rates_alone=True, **variant)
        may_absorb = bool(law.products) and B_CYCLIC.name not in stated
        alone = only_in_time and tests.only_lifetimes and may_absorb
        return replace(law, lifetimes_alone=alone, **variant)

    @property
    def rates_alone(self) -> bool:
        return self.ageing.rates_alone

    @property
    def slopes(self) -> list[str]:
        """The parameters that say how steeply life falls with stress."""
        return [own.name for own in self.ageing.shape]

    def unidentified(
        self,
        law: Law,
        tests: Observations,
        known: Collection[str],
        *,
        has_level: bool,
        has_ratio: bool,
    ) -> dict[str, str]:
        speed = self.ageing.speed_parameter.name
        rates, levels = (tests.ramped & tests.failed).any(), levels_of(tests)
        reasons: dict[str, str] = {}
        if not tests.cyclic.any():
            of_cycles = (CYCLE_TIME, B_CYCLIC, WALKER_EXPONENT)
            reasons |= {own.name: "no specimen was cycled" for own in of_cycles}
        if not levels:
            return reasons | dict.fromkeys(
                [*self.slopes, speed, ACTIVATION_ENERGY.name], NONE_IN_TIME
            )
        if not are_mixed(tests.temperature[tests.timed & tests.failed]):
            reasons[ACTIVATION_ENERGY.name] = "it needs failures in time at two temperatures"
        if not (levels > 1 or has_ratio or (speed in known and has_level)):
            reasons |= dict.fromkeys(
                self.slopes,
                "it needs failures in time at two stresses, at two stress rates, or at one stress "
                "beside inert strengths",
            )
        if self.ageing.reach.fast_fracture and not (speed in known or has_level or rates):
            reasons |= dict.fromkeys([speed, *law.scales], "no specimen broke in a strength test")
        return reasons

    def in_products(self, names: Collection[str]) -> list[str]:
        if self.ageing.reach.fast_fracture:
            return []
        return [
            own.name for own in (*self.ageing.shape, self.ageing.speeds[0]) if own.name not in names
        ]

    def assumed(self, law: Law, free: Values) -> Collection[str]:
        if not self.rates_alone:
            return ()
        speed = self.ageing.speed_parameter.name
        decades = np.ptp(np.log10(np.quantile(free[speed], [0.05, 0.95])))
        return (law.stress_scale, speed) if decades > _MOST_DECADES_OF_SPEED else ()

    def derived(self, law: Law, values: Values) -> Iterator[Derived]:
        form = self.ageing
        sources = (form.speed_parameter.name, TOUGHNESS.name, GEOMETRY_FACTOR.name)
        if form.speed:
            scale = np.exp(form.log_time_scale(NUMPY, values))
            yield Derived(D.name, D.meaning, D.unit, sources, scale)
        elif form.reach.fast_fracture and TOUGHNESS.name in values:
            v0 = np.exp(log_flaw_scale(NUMPY, values) - form.log_time_scale(NUMPY, values))
            yield Derived(V0.name, V0.meaning, V0.unit, sources, v0)

    def cautions(self, law: Law, names: Collection[str]) -> Iterator[Caution]:
        if not self.ageing.reach.fast_fracture:
            hidden = listed(map(parameter_in_words, [law.stress_scale, *self.in_products(names)]))
            yield under_law(
                law.name,
                "lifetimes-alone",
                f"without inert strengths, {hidden} are not identified. "
                f"{self.products_in_words(law)} Fast fracture cannot be predicted.",
            )

    def inseparable(self, tests: Observations) -> Iterator[Caution]:
        form, (speed, *_) = self.ageing, self.ageing.speeds
        cyclic = (B_CYCLIC if B_CYCLIC in form.statable else CYCLE_TIME).name
        if tests.cyclic.any() and not form.cycling:
            yield Caution(
                "inseparable-cycles",
                f"Cycles at one frequency cannot separate {speed.name} from {cyclic}, nor fix "
                f"{WALKER_EXPONENT.name}. All harm is put down to the time under load, which is "
                "safe for slower cycles and steady loads. Static tests or a second frequency would "
                "separate the two, and a second ratio would fix the exponent.",
            )
        elif tests.cyclic.any() and not form.follows_ratio:
            yield Caution(
                "inseparable-cycles",
                f"Cycles at one ratio cannot separate {WALKER_EXPONENT.name} from {cyclic}. So a "
                "cycle is taken to harm at any ratio as it does at the tested one, which is safe "
                "for a higher one. Tests at a second ratio would separate them.",
            )

    def products_in_words(self, law: Law) -> str:
        return f"Only {listed(own.name for own in self.ageing.products)} are."


def levels_of(tests: Observations) -> int:
    """Count the stresses and the stress rates at which specimens failed in time."""
    rates, stresses = (
        tests.rate[tests.ramped & tests.failed],
        tests.last_stress[tests.held & tests.failed],
    )
    return len(np.unique(rates)) + len(np.unique(stresses))


def _one_of(names: Collection[str], stated: Collection[str]) -> str:
    """Return the one of these names that is stated, if any."""
    found = [name for name in names if name in stated]
    if len(found) > 1:
        raise InputError(f"{listed(found)} say the same thing; state only one of them")
    return found[0] if found else ""


def _cycling(
    law: GrowthLaw, tests: Observations, stated: Collection[str], *, has_speed: bool
) -> dict[str, Any]:
    """Return how the harm of cycles enters.

    What the tests cannot separate is put on the safe side for a gentler service: under one kind of
    cycle all harm counts as time under load, and under one ratio a cycle harms alike at any other.
    """
    statable = {own.name for own in law.statable}
    if B_CYCLIC.name in stated and B_CYCLIC.name not in statable:
        raise InputError(
            f"{B_CYCLIC.name} is for the power law; {law.form()} takes {CYCLE_TIME.name}"
        )
    cycling = _one_of([CYCLE_TIME.name, B_CYCLIC.name], stated)
    has_ratios = _varies(tests, SWING, tests.cyclic)
    has_others = (tests.timed & ~tests.cyclic).any() or _varies(tests, FREQUENCY, tests.cyclic)
    if not cycling and tests.cyclic.any() and (has_speed or has_ratios or has_others):
        cycling = CYCLE_TIME.name
    if WALKER_EXPONENT.name in stated and not cycling:
        raise InputError(
            f"{WALKER_EXPONENT.name} needs {B_CYCLIC.name}, or cyclic tests beside static ones, at "
            "two frequencies or at two ratios"
        )
    return {
        "cycling": cycling,
        "follows_ratio": bool(cycling) and (has_ratios or WALKER_EXPONENT.name in stated),
        "takes_reversal": bool(cycling and (tests.swing[tests.cyclic] > 1).any()),
    }


def _varies(tests: Observations, condition: Condition, among: Flags) -> bool:
    values = tests.conditions[condition.name][among]
    return bool(len(values) and values.max() > condition.same_within * values.min())


def is_thermal(tests: Observations, stated: Collection[str]) -> bool:
    """Whether the activation energy is stated, or the tests can tell it from n."""
    if ACTIVATION_ENERGY.name in stated:
        return True
    failures = tests.only(tests.timed & tests.failed & (tests.temperature > 0))
    if not are_mixed(failures.temperature):
        return False
    if {"n", "m"} & {*stated} or tests.broke_at_once.sum() > 1:  # the scatters then tell n
        return True
    levels = np.log(np.where(failures.ramped, failures.rate, failures.stress))
    trend = np.polynomial.Polynomial.fit(failures.temperature, levels, 1)
    return bool(np.std(levels - trend(failures.temperature)) > _OWN_SPREAD)
