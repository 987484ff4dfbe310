"""A material: populations of flaws, each a law with its ageing and its priors."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, cast

import numpy as np

from bayesfrac.ageing.absorbing import Absorbing
from bayesfrac.ageing.ageing import Ageing
from bayesfrac.ageing.history import History
from bayesfrac.ageing.reach import Reach
from bayesfrac.ageing.retained_history import RetainedHistory
from bayesfrac.ageing.retention import Retention
from bayesfrac.ageing.stage import Stage
from bayesfrac.bodies.spectrum import SIZE_UNITS
from bayesfrac.core.batches import MODULUS_SPREAD, SPREADS, STRENGTH_SPREAD
from bayesfrac.core.evidence import evidence_of
from bayesfrac.core.evidence.evidence import Evidence
from bayesfrac.core.exposure import Exposure
from bayesfrac.core.priors import Prior
from bayesfrac.laws.law import Law
from bayesfrac.laws.maths import LOG_ZERO, NUMPY, Maths, Tensor
from bayesfrac.laws.parameter import Derived, Parameter, Values
from bayesfrac.units import ROOM_TEMPERATURE, figure


class SurvivorHazard(NamedTuple):
    """ln H over all stages, its `slope`, and ln of the share of H that lay in the survived ones."""

    log_total: Tensor
    slope: Tensor
    log_removed: Tensor | None

    def log(self, xp: Maths) -> Tensor:
        """ln H among the survivors."""
        if self.log_removed is None:
            return self.log_total
        left = -xp.expm1(self.log_removed)
        return xp.where(left > 0, self.log_total + xp.log(xp.maximum(left, 1e-300)), LOG_ZERO)


@dataclass(frozen=True)
class Population:
    """One kind of flaw.

    Attributes
    ----------
    law : Law
    ageing : Ageing
    priors : dict of str to Prior
        One for each parameter. They hold for a reference size of `working_size`.
    flaws : {"volume", "surface", "length"}
    reference_size : float
        In mm³, mm² or mm: the size to which the reported parameters refer.
    tested_size : float
        The geometric mean of the specimens' effective sizes.
    origin : str
        Its label, where several populations compete.
    retention : Retention
        The temperatures at which the share of its strength is known.
    """

    law: Law
    ageing: Ageing
    priors: dict[str, Prior]
    flaws: str = "volume"
    reference_size: float = 1.0
    tested_size: float = 1.0
    origin: str = ""
    retention: Retention = field(default_factory=Retention)

    def hazard(self, xp: Maths, values: Values, exposure: Exposure) -> SurvivorHazard:
        """Return ln H, for the likelihood, simulations, checks and predictions alike."""
        values = self._with_scale(values)
        total = exposure.hazard(xp, self.law, self.ageing, values)
        if not exposure.survived:
            return SurvivorHazard(*total, None)
        past = exposure.past.hazard(xp, self.law, self.ageing, values)
        log_removed = xp.minimum(past.log - total.log, 0.0)
        if exposure.has_survived is not None:
            log_removed = xp.where(exposure.has_survived, log_removed, LOG_ZERO)
        return SurvivorHazard(*total, log_removed)

    def modulus(self, values: Values, log_stress: Tensor) -> Tensor:
        """Return the slope of ln H against ln of the inert stress."""
        return self.law.modulus(NUMPY, self._with_scale(values), log_stress)

    def log_retained(self, values: Values, temperature: Tensor) -> Tensor:
        """Return ln of the share of its strength at a temperature in K; 0 K is a room's."""
        return self.retention.log_share(
            NUMPY, values, np.where(temperature, temperature, ROOM_TEMPERATURE)
        )

    def prepared(self, history: History, draws: Values) -> History:
        """Return the history, with whatever is worth working out once for these draws."""
        if self.retention and history.is_heated:
            return RetainedHistory.of(history, self.retention, self.ageing, draws)
        return self.ageing.prepared(history, draws)

    def as_felt(self, stage: Stage, values: Values) -> Stage:
        """Return a stage with its stress over the strength that one draw retains."""
        if self.retention and stage.history is not None and stage.history.is_heated:
            return cast(RetainedHistory, self.prepared(stage.history, values)).at_medians(stage)
        log_share = self.log_retained(values, stage.temperature or 0.0)
        return stage._replace(log_stress=stage.log_stress - log_share)

    @property
    def evidence(self) -> Evidence[Ageing]:
        """What tests can tell of its ageing."""
        return evidence_of(self.ageing)

    @property
    def prefix(self) -> str:
        """The start of its parameters' names in the material."""
        return f"{self.origin}_" if self.origin else ""

    def own(self, values: Values) -> dict[str, Tensor]:
        """Its share of the material's values, by its own names."""
        return {name: values[self.prefix + name] for name in self.priors}

    def prefixed(self, values: Values) -> dict[str, Tensor]:
        return {self.prefix + name: value for name, value in values.items()}

    @cached_property
    def parameters(self) -> dict[str, Parameter]:
        every = (*self.ageing.statable, *self.ageing.parameters, *SPREADS, *self.law.parameters)
        by_name = {own.name: own for own in (*self.retention.parameters, *every)}
        return {name: by_name[name] for name in self.priors}

    @property
    def free(self) -> list[str]:
        return [name for name, prior in self.priors.items() if not prior.is_fixed]

    @property
    def known(self) -> list[str]:
        """The parameters of which something is known without any test."""
        return [name for name, prior in self.priors.items() if not prior.vague]

    @property
    def acting(self) -> list[str]:
        """The parameters on which a hazard depends."""
        used = (*self.law.parameters, *self.ageing.parameters, *SPREADS, *self.ageing.spreads())
        names = {*self.retention.names, *(parameter.name for parameter in used)}
        return [name for name in self.priors if name in names]

    @property
    def unidentified(self) -> list[str]:
        """The parameters that appear only in a product, or not at all."""
        return [*self._absorbed, *self.evidence.in_products(self.priors)]

    def derived(self, values: Values) -> list[Derived]:
        return [*self.law.derived(values), *self.evidence.derived(self.law, values)]

    def unit(self, name: str) -> str:
        fixed = {key: prior.lower for key, prior in self.priors.items() if prior.is_fixed}
        return self.law.unit(self.parameters[name], fixed)

    def describe_priors(self) -> dict[str, str]:
        described = {name: prior.describe(self.unit(name)) for name, prior in self.priors.items()}
        if self.restated:
            size = f"{figure(self.tested_size)} {SIZE_UNITS[self.flaws]}"
            for name in (self.restated, *self.law.also_sized):
                described[name] += f", at the tested size of {size}"
        return described

    # From the size for which the priors hold to that of the results.

    @property
    def restated(self) -> str:
        """The parameter, if any, whose prior holds for the tested size.

        So the choice of reference size cannot move a default prior. Not where the user has stated
        the law's level, nor where the ageing ties it to the reference size.
        """
        level = self.law.level
        if level and level not in self.priors:  # the ageing's last parameter has absorbed it
            level = self.ageing.parameters[-1].name
        return level if level and self.priors[level].vague and not self.ageing.needs_of_law else ""

    @property
    def working_size(self) -> float:
        return self.tested_size if self.restated else self.reference_size

    @property
    def log_size_ratio(self) -> float:
        return float(np.log(self.reference_size / self.working_size))

    def rescaled(self, xp: Maths, values: Values, log_ratio: Tensor) -> dict[str, Tensor]:
        """The values for a reference size exp(log_ratio) times as large."""
        changes = self.law.rescaled(xp, self._with_scale(values), log_ratio)
        return self._changed(xp, values, changes)

    @property
    def _absorbed(self) -> tuple[str, ...]:
        """The law's parameters that are 1, since the ageing's stand for them."""
        return self.ageing.absorbs(self.law) if isinstance(self.ageing, Absorbing) else ()

    def _with_scale(self, values: Values) -> Values:
        return {**values, **dict.fromkeys(self._absorbed, 1.0)}

    def _changed(self, xp: Maths, values: Values, changes: Values) -> dict[str, Tensor]:
        changed = {**values, **changes}
        if isinstance(self.ageing, Absorbing) and self.law.stress_scale in {*self._absorbed} & {
            *changes
        }:
            scale = changed.pop(self.law.stress_scale)
            changed |= self.ageing.absorbed(xp, self.law, changed, scale)
        return changed

    # Batches.

    @property
    def spreads(self) -> list[str]:
        """Those that give each batch an effect, as one fixed at zero does not."""
        names = (spread.name for spread in (*SPREADS, *self.ageing.spreads()))
        return [name for name in names if name in self.priors and self.priors[name].upper > 0]

    def of_batches(
        self, xp: Maths, values: Values, effects: Values, log_ratio: Tensor
    ) -> dict[str, Tensor]:
        """The values of batches, from their `effects` by the name of the spread.

        The effects act at the tested size, exp(log_ratio) times the size of `values`.
        """
        tested = self.rescaled(xp, values, log_ratio)
        strength, modulus = (effects.get(s.name, 0.0) for s in (STRENGTH_SPREAD, MODULUS_SPREAD))
        changes = self.law.varied(xp, self._with_scale(tested), strength, modulus)
        varied = self._changed(xp, tested, changes)
        return self.rescaled(xp, varied | self.ageing.varied(xp, varied, effects), -log_ratio)


@dataclass(frozen=True)
class Material:
    """The populations of flaws that a fit describes, all under one strength law.

    You get it as `Fit.material`. A specimen or a part survives only if it survives every
    population.

    Attributes
    ----------
    populations : tuple of Population
        There is one, or one for each fracture origin. Each has its `law`, its `ageing`, its
        `priors`, where its `flaws` lie, its `reference_size` in mm³, mm² or mm, and its `origin`.
        With origins, the name of each parameter in the posterior starts with that label.

    Examples
    --------
    >>> import bayesfrac
    >>> fit = bayesfrac.fit({"parameters": {"m": 10, "sigma_0": "400 MPa"}})
    >>> (population,) = fit.material.populations
    >>> population.law.name, population.flaws, population.reference_size
    ('weibull', 'volume', 1.0)
    """

    populations: tuple[Population, ...]

    @property
    def law(self) -> Law:
        return self.populations[0].law

    @property
    def priors(self) -> dict[str, Prior]:
        return merged([population.prefixed(population.priors) for population in self.populations])

    @property
    def unidentified(self) -> list[str]:
        return [
            population.prefix + name
            for population in self.populations
            for name in population.unidentified
        ]

    @property
    def ageings(self) -> list[Ageing]:
        """The ageings of those populations that age."""
        return [population.ageing for population in self.populations if population.ageing.acts]

    @property
    def has_retention(self) -> bool:
        """Whether its strength is known against temperature."""
        return any(population.retention for population in self.populations)

    @property
    def reach(self) -> Reach:
        """Which questions it can answer."""
        return Reach.common_to(population.ageing.reach for population in self.populations)

    @property
    def has_batches(self) -> bool:
        return any(population.spreads for population in self.populations)

    def of_batches(self, values: Values, effects: Values) -> dict[str, Tensor]:
        """The reported values of batches, from their `effects` by the name of the spread."""
        found: dict[str, Tensor] = {}
        for population in self.populations:
            spreads = {*population.spreads, MODULUS_SPREAD.name}
            if own := {
                s: effects[population.prefix + s]
                for s in spreads
                if population.prefix + s in effects
            }:
                log_ratio = np.log(population.tested_size / population.reference_size)
                with np.errstate(all="ignore"):
                    varied = population.of_batches(NUMPY, population.own(values), own, log_ratio)
                found |= population.prefixed(varied)
        return found


def merged(mappings: Iterable[Mapping[str, Tensor]]) -> dict[str, Tensor]:
    return {name: value for mapping in mappings for name, value in mapping.items()}
