"""Where the strength goes: from the specimens' own to the design value, one cause at a time."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bayesfrac.bodies.body import Part, reference_body
from bayesfrac.core.fit import Fit
from bayesfrac.core.study import Study
from bayesfrac.laws.titles import law_in_words
from bayesfrac.prediction.estimates import Prediction
from bayesfrac.prediction.predictions import admissible_bound
from bayesfrac.prediction.risk import Risk
from bayesfrac.service.requirement import Requirement
from bayesfrac.units import ROOM_TEMPERATURE, celsius, duration, figure

_CHARACTERISTIC = 1 - np.exp(-1)
_DRAWS = 4000


class Step(NamedTuple):
    """The stress in MPa that is left after this `cause`."""

    cause: str
    words: str
    stress: float


def typical_specimen(study: Study) -> Part:
    """Return the middle one in size, or else the reference size."""
    observations = study.observations
    if not len(observations):
        return Part(reference_body(study.reference_size, study.flaws))
    index = observations.middle_body
    others = {flaws: bodies[index] for flaws, bodies in observations.others.items()}
    return Part(observations.bodies[index], 1, others)


def strength_budget(
    best: Fit,
    part: Part,
    service: Requirement,
    of_best: Prediction,
    governing: tuple[str, Prediction],
) -> list[Step] | None:
    """Posterior medians under the `best` law, then its bound, then that of the governing law."""
    study, target = best.study, service.failure_probability or 0
    specimen, observations = typical_specimen(study), study.observations
    is_retained = best.material.has_retention and best.material.reach.fast_fracture
    coldest = min(best.material.populations[0].retention.temperatures, default=None)
    at_once = Requirement(
        batch=service.batch, temperature=coldest if is_retained else service.warmest
    )
    start = "Characteristic strength of " + (
        "the specimens" if len(observations) else "the reference size"
    )
    if not best.material.reach.fast_fracture:
        at_once = replace(at_once, life=float(np.median(observations.time[observations.failed])))
        at_once = replace(at_once, ratio=service.ratio, frequency=service.frequency)
        start = f"Characteristic stress of the specimens for {duration(at_once.life or 0, 2)}"

    states = [
        ("specimens", start, specimen, _CHARACTERISTIC, at_once),
        ("probability", f"Failure probability of {figure(target)}", specimen, target, at_once),
    ]
    middle = service.at_middle()
    unproved = replace(middle.without_proof(), residual_stress=None)
    if service.loads:  # these give the part its pattern of stress
        at_once = replace(at_once, loads=middle.loads, history=service.history)
        at_once = replace(at_once, ratio=service.ratio, frequency=service.frequency)
    if part.count > 1 or part.body.key != specimen.body.key:
        has_heat = is_retained and part.body.is_heated
        words = "Size, shape and heat of the part" if has_heat else "Size and shape of the part"
        states.append(("size", words, part, target, at_once))
    if is_retained and not part.body.is_heated and (warmest := service.warmest) != coldest:
        words = f"Strength at {celsius(warmest or ROOM_TEMPERATURE)}"
        states.append(("temperature", words, part, target, replace(at_once, temperature=warmest)))
    if service.life is not None:
        words = f"Life of {duration(service.life)}{' under the history' if service.history else ''}"
        if service.frequency:
            words = f"{figure(service.life * service.frequency)} cycles"
        states.append(("time", words, part, target, unproved))
    if service.residual_stress:
        states.append(("residual", "Residual stress", part, target, middle.without_proof()))
    if service.proof_stress is not None:
        states.append(("proof", "Proof test", part, target, middle))

    steps = []
    for cause, words, body, probability, state in states[:-1]:
        roots = (
            Risk.of(best, body, state).thinned(_DRAWS).log_stress_at(probability, state.log_life)
        )
        steps.append(Step(cause, words, float(np.exp(np.quantile(roots, 0.5, method="lower")))))
    steps.append(Step(*states[-1][:2], (of_best.uncapped_median or of_best.median).value))
    is_new_batch = best.batches is not None and service.batch is None
    doubt = "Doubt about the parameters" + (" and the batch" if is_new_batch else "")
    if service.has_ranges:
        steps.append(
            Step("uncertainty", doubt, admissible_bound(Risk.of(best, part, middle)).value)
        )
        steps.append(Step("loads", "Doubt about the loads", of_best.own_bound))
    else:
        steps.append(Step("uncertainty", doubt, of_best.own_bound))
    law, design = governing
    title, of_fit = law_in_words(law), law_in_words(best.law)
    choice = f"{title} governs" if law == best.law else f"{title} in place of {of_fit}"
    steps.append(Step("law", f"Choice of law: {choice}", design.own_bound))
    if design.displaced is not None:
        words = f"Unseen flaws with a modulus of {figure(service.least_modulus or 0)}"
        steps.append(Step("unseen", words, (design.uncapped or design.bound).value))
    if design.uncapped is not None:
        steps.append(Step("compression", "Limit on compression", design.bound.value))
    return steps if all(0 < step.stress < np.inf for step in steps) else None
