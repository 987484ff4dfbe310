"""One law set against one study: its parameters, their priors, and how they are reported."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from bayesfrac.bodies.body import Body
from bayesfrac.bodies.spectrum import SIZE_UNITS
from bayesfrac.errors import UnidentifiedError, listed
from bayesfrac.inference.ageing import AGEING, B_OF_CERAMICS, with_ageing
from bayesfrac.inference.batches import SPREADS, spread_priors
from bayesfrac.inference.evidence import Evidence
from bayesfrac.inference.identifiability import unidentified
from bayesfrac.inference.priors import Prior
from bayesfrac.inference.setting import Setting
from bayesfrac.laws import oxidation
from bayesfrac.laws.crack_growth import LIFE_CONSTANT, OF_LIFETIMES_ALONE
from bayesfrac.laws.law import Law, Parameter, Values
from bayesfrac.laws.maths import Maths, Tensor
from bayesfrac.units import figure


@dataclass(frozen=True)
class Formulation:
    """`priors` hold for a reference size of `working_size`.

    That is the specimens' own size, so the choice of reference size cannot move a default prior;
    unless the user has stated the law's level, or oxidation ties σ0 to the reference size.
    """

    law: Law
    setting: Setting
    priors: dict[str, Prior]
    working_size: float
    populations: dict[str, "Formulation"] = field(default_factory=dict)

    @property
    def members(self) -> dict[str, "Formulation"]:
        """Competing populations by the prefix of their parameters' names; or else itself."""
        return {f"{label}_": each for label, each in self.populations.items()} or {"": self}

    @property
    def evidence(self) -> Evidence:
        return self.setting.evidence

    @property
    def parameters(self) -> dict[str, Parameter]:
        every = (
            *self.law.parameters,
            *(OF_LIFETIMES_ALONE if LIFE_CONSTANT in self.priors else ()),
        )
        every = (*AGEING, *SPREADS, *every)
        by_name = {each.name: each for each in every}
        return {name: by_name[name] for name in self.priors}

    @property
    def free(self) -> list[str]:
        return [name for name, prior in self.priors.items() if not prior.is_fixed]

    @property
    def spreads(self) -> list[str]:
        """Those that give each batch an effect, as one fixed at zero does not."""
        stated = [each.name for each in SPREADS if each.name in self.priors]
        return [name for name in stated if self.priors[name].upper > 0]

    @property
    def effect_places(self) -> dict[str, slice]:
        """Where the batches' effects follow the free parameters in a point of the sampler."""
        count, start = len(self.evidence.batches), len(self.free)
        return {
            name: slice(start + i * count, start + (i + 1) * count)
            for i, name in enumerate(self.spreads)
        }

    @property
    def has_plain_likelihood(self) -> bool:
        """Whether its maximum is the estimate that a reviewer would compute."""
        return not (self.spreads or self.evidence.summarised.any())

    @property
    def log_tested_ratio(self) -> float:
        return float(np.log(self.evidence.tested_size / self.working_size))

    @property
    def lifetimes_alone(self) -> bool:
        """Whether the stress scale drops out, so that fast fracture cannot be predicted."""
        return self.law.stress_scale not in self.priors and not self.populations

    @property
    def rates_alone(self) -> bool:
        is_open = self.evidence.ramped.any() and not self.evidence.broke_at_once.any()
        return bool(is_open) and self.priors.get("B") == B_OF_CERAMICS

    @property
    def unidentified(self) -> list[str]:
        """The parameters that appear only in a product, or not at all."""
        names = [self.law.stress_scale] * self.lifetimes_alone + ["B"] * (
            LIFE_CONSTANT in self.priors
        )
        if oxidation.CONSTANT.name in self.priors:
            factors = (
                "oxidation_prefactor",
                "activation_temperature",
                "toughness",
                "geometry_factor",
            )
            names += [name for name in factors if name not in self.priors]
        return names

    @property
    def in_likelihood(self) -> list[str]:
        if self.populations:
            return [p + name for p, each in self.members.items() for name in each.in_likelihood]
        names = [each.name for each in self.law.parameters] if len(self.evidence) else []
        if self.evidence.timed.any():
            names += ["n", "B", LIFE_CONSTANT, *(each.name for each in oxidation.OXIDATION)]
        if self.evidence.timed.any() and oxidation.PREFACTOR.name in self.priors:
            names += ["toughness", "geometry_factor"]
        return [name for name in self.free if name in names + self.spreads]

    @property
    def log_size_ratio(self) -> float:
        return float(np.log(self.setting.reference_size / self.working_size))

    @property
    def level(self) -> str:
        """The parameter that depends on the reference size."""
        return self.law.level if self.law.level in self.priors else LIFE_CONSTANT

    def is_restated(self, name: str) -> bool:
        """Whether the prior is on the parameter at the tested size, rather than as reported."""
        return (
            name == self.level and self.priors[name].vague and not oxidation.oxidises(self.priors)
        )

    def reported(self, xp: Maths, working: Values, log_size_ratio: Tensor) -> dict[str, Tensor]:
        """The parameters for a reference size exp(log_size_ratio) times the working one."""
        law = self.law
        if oxidation.oxidises(self.priors):
            return dict(working)
        if self.level == law.level:
            return {**working, law.level: law.rescaled(xp, working, log_size_ratio)}
        factor = law.rescaled(xp, {**working, law.level: 1.0}, log_size_ratio)
        shift = (working["n"] - 2) * xp.log(factor) / law.stress_power(working)
        return {**working, LIFE_CONSTANT: working[LIFE_CONSTANT] + shift}

    def unit(self, name: str) -> str:
        fixed = {key: prior.lower for key, prior in self.priors.items() if prior.is_fixed}
        return self.law.unit(self.parameters[name], fixed)

    def describe_priors(self) -> dict[str, str]:
        if self.populations:
            return prefixed({p: each.describe_priors() for p, each in self.members.items()})
        described = {name: prior.describe(self.unit(name)) for name, prior in self.priors.items()}
        if self.level in self.priors and self.is_restated(self.level):
            size = f"{figure(self.working_size)} {SIZE_UNITS[self.setting.flaws]}"
            described[self.level] += f", at the tested size of {size}"
        return described


def prefixed(by_prefix: Mapping[str, Mapping[str, Any]]) -> dict[str, Any]:
    return {
        prefix + name: value for prefix, each in by_prefix.items() for name, value in each.items()
    }


def competing(law: Law, setting: Setting, populations: dict[str, Formulation]) -> Formulation:
    priors = prefixed({f"{label}_": each.priors for label, each in populations.items()})
    return Formulation(law, setting, priors, setting.reference_size, populations)


def formulate(law: Law, setting: Setting, given: Mapping[str, Prior]) -> Formulation:
    """Fill in the default priors, and refuse where the data cannot fix what is left open."""
    evidence = setting.evidence
    check_bodies_suit(law, (*evidence.bodies, setting.part.body))
    priors = {
        each.name: Prior.default(each) if each.usually is None else Prior.fixed(each.usually)
        for each in law.parameters
    }
    priors |= {name: prior for name, prior in given.items() if name in priors}
    priors = with_ageing(law, priors, evidence, given)
    if oxidation.oxidises(priors) and law.name != "weibull":
        raise UnidentifiedError("oxidation is modelled for the weibull law only")

    if evidence.summarised.any() and not law.is_power_law:
        raise UnidentifiedError(
            f"a published Weibull fit says nothing of the shape of the tail, which sets {law.name} "
            "apart, so that law needs the single strengths"
        )
    priors |= spread_priors(law, priors, evidence, given)

    known = [name for name, prior in priors.items() if not prior.vague]
    if reasons := unidentified(law, evidence, priors, known):
        raise UnidentifiedError(explain_unidentified(reasons, setting))

    if law.level in given or oxidation.oxidises(priors):
        return Formulation(law, setting, priors, setting.reference_size)
    return Formulation(law, setting, priors, evidence.tested_size)


def check_bodies_suit(law: Law, bodies: Iterable[Body]) -> None:
    for body in bodies:
        if body.spectrum.fibres and law.name != "weibull":
            raise UnidentifiedError(
                f"bundles are modelled for the weibull law only, not for {law.name}"
            )
        if body.spectrum.uniaxial and not law.is_power_law:
            raise UnidentifiedError(
                f"the criterion {body.criterion} has no sound meaning under {law.name}. It "
                "averages over the cracks' orientations, and only under a power law do uniaxial "
                'tests tell how many cracks there are. Use criterion = "pia", or another law'
            )


def explain_unidentified(reasons: Mapping[str, str], setting: Setting) -> str:
    by_reason: dict[str, list[str]] = {}
    for name, why in reasons.items():
        by_reason.setdefault(why, []).append(name)
    causes = ", nor ".join(f"{listed(names)} ({why})" for why, names in by_reason.items())
    place, entry = "under [parameters]", f"{next(iter(reasons))} = {{ between = [low, high] }}"
    if setting.origin:  # [parameters] would bind the other origins too
        place = "for this origin alone under [origins]"
        entry = f'{setting.origin} = {{ flaws = "{setting.flaws}", parameters = {{ {entry} }} }}'
    remedy = f"Add tests, or give a value or a prior {place}, as in {entry}"
    return f"the data cannot fix {causes}. {remedy}"
