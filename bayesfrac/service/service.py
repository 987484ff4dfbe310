"""A requirement, resolved for one part."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import product
from typing import Any, Self

from bayesfrac.bodies.body import Body, Part
from bayesfrac.bodies.superposition.fields import Fields
from bayesfrac.bodies.worst_state import in_worst_state
from bayesfrac.errors import InputError, located
from bayesfrac.service.load_checks import (
    check_heat_and_steps,
    check_pressures_positive,
    matched_to_fields,
)
from bayesfrac.service.load_states import loadings, of_proof
from bayesfrac.service.loads import FIND, Loads
from bayesfrac.service.requirement import Requirement
from bayesfrac.service.requirement_keys import STRESS_OF_LOAD
from bayesfrac.units import HIGHEST_STRESS, ROOM_TEMPERATURE, check_stress

_LEAST_NOMINAL = 0.5


@dataclass(frozen=True, eq=False)
class Service(Requirement):
    """What the `part` goes through, with the stresses that the loads cause in it. See `resolve`.

    Under `loads` on several fields, `stress` and `proof_stress` are the highest tension that these
    cause together, for the middle of any range. To replace the `stress` scales all loads alike.
    `residual_stress` is that of the part's shape, at both ends of its range.
    """

    part: Part = field(kw_only=True, repr=False)

    @classmethod
    def of(cls, resolved: Requirement, part: Part) -> Self:
        """The service of a requirement that is resolved already, as that of a saved fit is."""
        return cls(**resolved.as_fields(), part=part)

    @cached_property
    def temperatures(self) -> tuple[float, ...]:
        """Those stated, or the ends of the part's own wherever it has some tension."""
        if (fields := self.part.body.fields) is None or not fields.is_heated:
            return super().temperatures
        if len(fields.each) > 1 and not self.loads:
            return ()
        services = [self.without_proof()]
        if varied := self.varied:  # at its admissible size, it may stress places of its own
            alone = (own.at(own.sign * (own is varied)) for own in self.loads)
            services.append(replace(services[0], loads=tuple(alone)))
        ends = [fields.peaks(x).temperatures for own in services for x in loadings(fields, own)]
        return min(min(own) for own in ends), max(max(own) for own in ends)

    @property
    def period(self) -> float | None:
        return super().period or self.part.body.period

    def under(self, loads: Loads | None = None, proof_loads: Loads | None = None) -> Self:
        """A copy with these loads, or else its own, and with the peak stresses that they cause."""
        service = replace(
            self,
            loads=self.loads if loads is None else loads,
            proof_loads=self.proof_loads if proof_loads is None else proof_loads,
        )
        if not (service.loads and (fields := self.part.body.fields)):
            return service
        (loading,), varied = loadings(fields, service.at_middle()), service.varied
        return replace(
            service,
            stress=fields.peaks(loading).stress,
            proof_stress=fields.peaks(of_proof(loading)).stress if loading.proof else None,
            load=varied and varied.greatest,
            load_kind=varied and varied.kind,
        )


def resolve(
    requirement: Requirement, part: Part, *, ages: bool, has_retention: bool = False
) -> Service:
    """The service that a requirement asks of a part. Its `part` is as those loads stress it.

    `ages` where the material weakens in time. Where it `has_retention`, or the part has its own
    temperatures, a proof is at room temperature unless stated: a hot one would earn more credit.
    """
    body, asked = part.body, replace(requirement, residual_stress=part.body.residual_stress)
    _check_cycles(asked, body)
    if (has_retention or body.is_heated) and asked.has_proof and not asked.proof_temperature:
        asked = replace(asked, proof_temperature=ROOM_TEMPERATURE)
    check_heat_and_steps(asked, body)
    if (
        body.period
        and not ages
        and asked.life_is_implied
        and asked.life == (asked.period or body.period)
    ):
        asked = replace(asked, life=None)  # the steps count, and not how long they last
    if body.fields is None or not body.named_fields:
        if asked.loads or asked.proof_loads or asked.vary:
            raise InputError(
                "loads, proof_loads and vary need [part.fields]. For this part give a stress or a "
                'load, and set loads = "none" if they come from the fit'
            )
        return _in_part(asked, part)
    if not (asked.loads or asked.proof_loads) and (body.load or not asked.asks_something):
        return _in_part(asked, part)
    asked = matched_to_fields(asked, body.fields)
    if body.is_wetted:
        check_pressures_positive(asked, body.fields)
    if body.load and (plain := _as_one_load(asked, ages=ages)):
        return _in_part(plain, part)
    if asked.history and not ages and asked.life_is_implied and asked.life == asked.history.period:
        asked = replace(asked, life=None)  # the states count, and not how long they last
    service = _with_nominal_loads(_in_part(asked, part), body.fields)
    for stress in (service.stress, service.proof_stress):
        if stress and stress > HIGHEST_STRESS:
            check_stress(stress)
    peaks = body.fields.peaks
    worst = max(loadings(body.fields, service), key=lambda loading: peaks(loading).stress)
    others = {flaws: in_worst_state(other, worst) for flaws, other in part.others.items()}
    return replace(service, part=replace(part, body=in_worst_state(body, worst), others=others))


def _check_cycles(asked: Requirement, body: Body) -> None:
    if asked.frequency and body.fields and not body.residual_stress and len(body.fields.each) > 1:
        raise InputError(
            "cycles: the part has several fields, which need not swing together. Describe one "
            "cycle as a history with a column for each field, and give its repeat"
        )
    is_even = len(body.spectrum.size) == 1 and not body.compression
    if (asked.ratio or 0) < 0 and not (is_even or (body.fields and asked.loads)):
        raise InputError(
            "ratio: a reversed load stresses other places, so it can be below 0 only for a uniform "
            "part, or for the loads of [part.fields]"
        )


def _in_part(asked: Requirement, part: Part) -> Service:
    """The service with the stresses that a single load and proof load cause in this part."""
    if asked.batch is not None and (part.lots or 1) > 1:
        raise InputError(f"the parts come from {part.lots} lots, so name no single batch")
    stresses: dict[str, Any] = {}
    for key, stress in STRESS_OF_LOAD.items():
        if (load := getattr(asked, key)) is not None and not asked.loads:
            with located(key):
                stresses[stress] = part.body.stress_under(getattr(asked, f"{key}_kind"), load)
    return replace(Service.of(asked, part), **stresses)


def _with_nominal_loads(service: Service, fields: Fields) -> Service:
    """The service with the ranges' worst ends as nominal, if their middle stresses far less."""

    def peak(loads: Loads) -> float:
        return fields.peaks(
            next(loadings(fields, replace(service.without_proof(), loads=loads)))
        ).stress

    worst = max(product(*(map(load.at, load.ends) for load in service.loads)), key=peak)
    is_low = peak(service.at_middle().loads) < _LEAST_NOMINAL * peak(worst)
    marked = {
        load: load._replace(nominal=end.low if is_low and load.is_range else None)
        for load, end in zip(service.loads, worst, strict=True)
    }
    proof = tuple(marked.get(load, load) for load in service.proof_loads)
    return service.under(tuple(marked.values()), proof)


def _as_one_load(service: Requirement, *, ages: bool) -> Requirement | None:
    """The same under one plain load, if there is a single field and it is never reversed."""
    (load, *others), history = service.loads, service.history
    stated = [own for own in (load, *service.proof_loads) if own.kind != FIND]
    if others or (service.ratio or 0) < 0 or any(own.is_range or own.low <= 0 for own in stated):
        return None
    if history:
        ((_, factors),) = history.fields
        if min(factors) < 0 or not ages:
            return None
        history = replace(history, factors=factors, fields=())
    found = replace(service, load=load.low, load_kind=load.kind, history=history, vary=None)
    for proof in stated[1:]:
        found = replace(found, proof_load=proof.low, proof_load_kind=proof.kind)
    return replace(found, loads=(), proof_loads=())
