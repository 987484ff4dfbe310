"""The likelihood of each specimen, written once for NumPy and PyTensor on top of the hazard.

Specimens come as `columns`: arrays by name, of which only those are present that some specimen
needs. The material's `values` broadcast with them.
"""

from functools import reduce
from itertools import pairwise

import numpy as np

from bayesfrac.ageing.stage import Stage, Step
from bayesfrac.bodies.spectrum import Floats
from bayesfrac.core.conditions import CONDITIONS, FREQUENCY, SWING
from bayesfrac.core.exposure import Exposure, body_arrays, of_bodies
from bayesfrac.core.material import Material, Population, SurvivorHazard
from bayesfrac.core.observations import Observations
from bayesfrac.core.summary import summary_log_density
from bayesfrac.laws.law import Hazard
from bayesfrac.laws.maths import LOG_ZERO, Maths, Tensor, log_failure_probability
from bayesfrac.laws.parameter import Values
from bayesfrac.units import ROOM_TEMPERATURE

_SPECTRUM = ("log_relative", "weight", "log_weight")
_OF_BODY = (
    *_SPECTRUM,
    *(f"uniaxial_{name}" for name in _SPECTRUM),
    "bundle_tables",
    "bundle_choice",
)
# What a model calls its data, and so no parameter may be called.
DATA_NAMES = {"specimens", "observed", "runout", "stopped_at", "held_stress", "summary", "batch"}
DATA_NAMES |= {"last_intact", *_OF_BODY, *(condition.column for condition in CONDITIONS)}
_NO_PROOF = 1e-30  # MPa
_NEVER = 1e200  # h
# Between two inspections the origins' shares of the hazard drift, so they are summed in steps.
_STEPS_WITH_ORIGINS = 4


def own_axes(name: str) -> int:
    """How many axes a column has beyond that of the specimens."""
    return 3 if name.endswith("bundle_tables") else int(name.endswith((*_OF_BODY, "summary")))


def columns_of(
    material: Material,
    tests: Observations,
    rows: Tensor = slice(None),
    *,
    for_priors: bool = False,
    compact: bool = False,
) -> dict[str, Floats]:
    """Return the columns of these `rows`. Which there are depends on all specimens alone.

    Sizes are relative to the reference size, or `for_priors` to the working size. If `compact`, a
    body that all specimens share is given once, and there is no empty column of run-outs.
    """
    optional: dict[str, Tensor] = {
        "runout": ~tests.broke,
        "broke_earlier": tests.broke_earlier,
        "last_intact": tests.lower * tests.broke_earlier,
        "held_stress": tests.held_stress,
        **{condition.column: tests.conditions[condition.name] for condition in CONDITIONS},
        "summarised": tests.summarised,
        "batch_index": tests.batch_index if material.has_batches else np.zeros(0),
    }
    columns: dict[str, Tensor] = {"observed": tests.observed}
    columns |= {} if compact else {"runout": optional["runout"]}
    columns |= {name: column for name, column in optional.items() if column.any()}
    for step, (begin, share) in enumerate(tests.profile.transpose(1, 2, 0)):
        # Any other test has one step, and no test reaches a step that it lacks.
        columns[f"step_{step}_begin"] = np.where((share > 0) | (step == 0), begin, _NEVER)
        columns[f"step_{step}_share"] = np.where(share > 0, share, 1.0)
    if tests.summarised.any():
        columns["summary"] = tests.summary
    if len(material.populations) > 1:  # -1 where it is not known
        labels = [tests.origin == population.origin for population in material.populations]
        columns["origin_index"] = np.select(labels, np.arange(len(labels)), -1)
    columns = {name: np.array(column[rows], dtype=float) for name, column in columns.items()}
    for population in material.populations:
        spectra = [body.spectrum for body in tests.bodies_for(population.flaws)]
        size = population.working_size if for_priors else population.reference_size
        index = 0 if compact and len(spectra) == 1 else tests.body[rows]
        columns |= population.prefixed(of_bodies(body_arrays(spectra, size), index))
    return columns


def exposure_of(xp: Maths, population: Population, columns: Values, observed: Tensor) -> Exposure:
    """Return the exposure of each test, up to the strength or lifetime `observed`."""
    log_observed = xp.log(xp.where(observed > 0, observed, 1.0))
    stage = Stage(log_observed)
    if "stress_rate" in columns:
        is_ramp = columns["stress_rate"] > 0
        log_time = log_observed - xp.log(xp.where(is_ramp, columns["stress_rate"], 1.0))
        stage = Stage(log_observed, log_time, is_timed=is_ramp, is_ramp=is_ramp)
    if "held_stress" in columns:
        is_static = columns["held_stress"] > 0
        is_held = is_static & (observed > 0)
        log_held = xp.log(xp.where(is_static, columns["held_stress"], 1.0))
        stage = stage._replace(
            log_stress=xp.where(is_static, log_held, log_observed),
            log_time=log_observed if stage.log_time is None else stage.log_time,
            is_timed=is_held if stage.is_timed is None else is_held | stage.is_timed,
        )
    known = columns.get("temperature", ROOM_TEMPERATURE)
    proof_temperature = None
    if population.retention:  # a specimen is taken to be proved as warm as it is tested
        proof_temperature = xp.where(known > 0, known, ROOM_TEMPERATURE)
        stage = stage._replace(temperature=proof_temperature)
    elif stage.is_timed is not None:  # any will do where time does not count
        stage = stage._replace(temperature=xp.where(stage.is_timed, known, ROOM_TEMPERATURE))
    if FREQUENCY.column in columns:
        stage = stage._replace(frequency=columns[FREQUENCY.column], ratio=1 - columns[SWING.column])
    while (step := f"step_{len(stage.steps)}") + "_begin" in columns:
        own = Step(xp.log(columns[f"{step}_share"]), columns[f"{step}_begin"])
        stage = stage._replace(steps=(*stage.steps, own))
    body = {name: columns[key] for name in _OF_BODY if (key := population.prefix + name) in columns}
    if "proof_stress" not in columns:
        return Exposure(body, stage, retention=population.retention)
    proof = Stage(xp.log(xp.maximum(columns["proof_stress"], _NO_PROOF)), None, proof_temperature)
    has_survived = columns["proof_stress"] > 0
    return Exposure(body, stage, (proof,), has_survived, stage.is_timed, population.retention)


def hazards(
    xp: Maths, material: Material, values: Values, columns: Values, observed: Tensor
) -> list[SurvivorHazard]:
    """Return the hazard of each population."""
    return [
        population.hazard(
            xp, population.own(values), exposure_of(xp, population, columns, observed)
        )
        for population in material.populations
    ]


def log_hazard(
    xp: Maths, material: Material, values: Values, columns: Values, observed: Tensor
) -> Tensor:
    """ln H of all populations together, among the survivors of any proof test."""
    return _log_sum(
        xp, [found.log(xp) for found in hazards(xp, material, values, columns, observed)]
    )


def log_likelihood(
    xp: Maths, material: Material, values: Values, columns: Values, observed: Tensor
) -> Tensor:
    """For each specimen, ln of its density or probability.

    A failure has the density h exp(-H), per MPa or per h. H is that of all populations, and h that
    of the one which struck, or of all where that is not known. A run-out has the probability
    exp(-H), and a break on loading or at some earlier time 1 - exp(-H), whatever its origin.
    """
    found = hazards(xp, material, values, columns, observed)
    log_total = _log_sum(xp, [hazard.log(xp) for hazard in found])
    log_rates = [hazard.log_total + xp.log(xp.maximum(hazard.slope, 1e-300)) for hazard in found]
    log_rate = _of_origin(xp, log_rates, columns) - xp.log(xp.where(observed > 0, observed, 1.0))
    has_broken = columns.get("runout", np.zeros(())) < 0.5
    pointwise = xp.where(has_broken, log_rate, 0.0) - xp.exp(log_total)
    if "held_stress" in columns:
        earlier = has_broken & (observed <= 0)
        if "broke_earlier" in columns:
            earlier = earlier | (columns["broke_earlier"] > 0)
        pointwise = xp.where(earlier, log_failure_probability(xp, log_total), pointwise)
    if "last_intact" in columns:
        is_between = columns["last_intact"] > 0
        intact = xp.where(is_between, columns["last_intact"], observed)
        steps = _STEPS_WITH_ORIGINS if len(found) > 1 else 1
        times = [
            intact * (observed / xp.maximum(intact, 1e-300)) ** (k / steps) for k in range(1, steps)
        ]
        edges = [*(hazards(xp, material, values, columns, t) for t in (intact, *times)), found]
        between = _log_sum(xp, [_log_between(xp, *pair, columns) for pair in pairwise(edges)])
        pointwise = xp.where(is_between, between, pointwise)
    if "summary" in columns:
        of_summary = summary_log_density(xp, Hazard(*found[0][:2]), columns["summary"])
        pointwise = xp.where(columns["summarised"] > 0, of_summary, pointwise)
    return pointwise


def _log_between(
    xp: Maths, before: list[SurvivorHazard], after: list[SurvivorHazard], columns: Values
) -> Tensor:
    """ln of exp(-H) before, less exp(-H) after. An origin takes its share of the rise in H."""
    starts, ends = ([hazard.log(xp) for hazard in own] for own in (before, after))
    rises = [
        end + xp.log(-xp.expm1(xp.minimum(start - end, -1e-30)))
        for start, end in zip(starts, ends, strict=True)
    ]
    log_rise = _log_sum(xp, rises)
    log_share = _of_origin(xp, rises, columns) - log_rise
    return log_failure_probability(xp, log_rise) - xp.exp(_log_sum(xp, starts)) + log_share


def _of_origin(xp: Maths, logs: list[Tensor], columns: Values) -> Tensor:
    """The term of the population that struck, or the sum of all where that is not known."""
    if len(logs) > 1:
        origin = columns["origin_index"]
        logs = [
            xp.where((origin < 0) | xp.equal(origin, index), log, LOG_ZERO)
            for index, log in enumerate(logs)
        ]
    return _log_sum(xp, logs)


def _log_sum(xp: Maths, logs: list[Tensor]) -> Tensor:
    if len(logs) == 1:
        return logs[0]
    top = reduce(xp.maximum, logs)
    return top + xp.log(sum(xp.exp(log - top) for log in logs))
