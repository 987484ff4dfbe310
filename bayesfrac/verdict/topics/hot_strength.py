"""Is the strength known at the temperatures of service, and at that of a proof?"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from bayesfrac.ageing.arrhenius import DRIFT
from bayesfrac.checks.retention import shortfall
from bayesfrac.core.fit import Fit
from bayesfrac.core.logged import WARMER_STRENGTH, WARMTH
from bayesfrac.core.observations import Observations
from bayesfrac.core.study import Study
from bayesfrac.service.requirement import Requirement
from bayesfrac.units import ROOM_TEMPERATURE, celsius, figure
from bayesfrac.verdict.finding import Finding, assumption, objection, warning

HOT, COLD, UNSTATED = "hot-strength", "cold-strength", "temperature-unstated"
CONTRADICTED = "retention-contradicted"
_LEAST_FAILURES = 3  # in time, that tell the strength at their temperature
_TEST_THERE = "Test the strength at that temperature, and state it under [[tests]]."


def strength_findings(fit: Fit, study: Study) -> Iterator[Finding]:
    """Hold the part's temperatures against those at which one population's strength is known."""
    (population,), service = fit.material.populations, study.service
    known = known_temperatures(fit, study)
    asked = [
        *(service.temperatures or [ROOM_TEMPERATURE]),
        *filter(None, [service.proof_temperature]),
    ]
    source, is_a_curve = in_words(known), len(known) > 1
    # A strength that is known to change may fall steeply just beyond the warmest test.
    if round(max(asked) - known[-1], 6) > (DRIFT if is_a_curve else WARMER_STRENGTH):
        if population.ageing.needs_temperature and not is_a_curve:
            yield assumption(f"Heat is taken to weaken the part only by {population.ageing.name}.")
        else:
            yield objection(
                HOT,
                f"The part reaches {celsius(max(asked))}, but the strength is known only at "
                f"{source}. Many materials lose much of it when hot.",
                f"{_TEST_THERE} Or state it under [parameters], as strength_retention.",
            )
    elif (fields := study.part.body.fields) and fields.is_heated:
        hottest = round(float(fields.places.temperature.max()), 1)
        if hottest > known[-1] + (DRIFT if is_a_curve else WARMER_STRENGTH):
            yield warning(
                "hot-without-tension",
                f"The part reaches {celsius(hottest)}, where its strength is not known. Its "
                "tension there is below a tenth of its peak, and is taken to do no harm.",
            )
    if is_a_curve and not service.temperatures:
        yield objection(
            UNSTATED,
            f"The strength is known at {source}, but the service has no temperature, so the "
            "figures are for room temperature.",
            "State temperature under [requirement], or temperature_array under [part].",
        )
    elif is_a_curve:
        yield from _within_the_curve(known, service)
    if service.proof_stress:
        yield from _colder_proof(fit, study)
    if fit.study.retention and (found := shortfall(fit)):
        yield objection(
            CONTRADICTED,
            f"The specimens at {celsius(found.temperature)} are weaker than the stated "
            f"strength_retention has them (p = {figure(found.p_value, 1)}).",
            "Leave it out, so that it is fitted.",
        )


def _within_the_curve(known: tuple[float, ...], service: Requirement) -> Iterator[Finding]:
    coldest, warmest = min(service.temperatures), max(service.temperatures)
    if round(known[0] - coldest, 6) > WARMER_STRENGTH:
        yield objection(
            COLD,
            f"The part is stressed at {celsius(coldest)}, but the strength is known only from "
            f"{celsius(known[0])}. Some materials are weaker when cold.",
            _TEST_THERE,
        )
    elif coldest < known[0] - DRIFT:
        yield assumption(f"The strength at {celsius(known[0])} is taken to hold a little below.")
    if any(coldest < upper - DRIFT and warmest > lower + DRIFT for lower, upper in pairwise(known)):
        yield assumption("Between its known temperatures, the strength is taken to run straight.")


def _colder_proof(fit: Fit, study: Study) -> Iterator[Finding]:
    """A cold part is stronger as a rule, so a cold proof breaks fewer than hot strengths tell."""
    retention = fit.material.populations[0].retention
    coldest = min(retention.temperatures or _pooled(study.observations), default=0.0)
    actual = study.service.proof_temperature or ROOM_TEMPERATURE
    if round(coldest - actual, 6) > WARMER_STRENGTH:
        yield objection(
            COLD,
            f"The proof test is at {celsius(actual)}, but the strength is known only from "
            f"{celsius(coldest)}. If the part is stronger in the proof, that earns less credit.",
            _TEST_THERE,
        )


def _pooled(tests: Observations) -> list[float]:
    """Return the temperature of each inert strength. One that is not stated is a room's."""
    logged = np.nan_to_num(tests.logged.get(WARMTH.name, np.zeros(len(tests))))
    stated = np.where(tests.temperature > 0, tests.temperature, logged)[tests.inert]
    return [kelvin or ROOM_TEMPERATURE for kelvin in stated.tolist()]


def known_temperatures(fit: Fit, study: Study) -> tuple[float, ...]:
    """Return those of the retention, or else the warmest at which the needed strength is known.

    Tests in time tell the strength that lasts a life, but not that which a proof or a peak needs.
    """
    tests, service = study.observations, study.service
    retention = fit.material.populations[0].retention
    if len(retention.temperatures) > 1:
        return retention.temperatures
    known = list(retention.temperatures)
    if not known and (pooled := _pooled(tests)):  # a few hot ones do not make the whole pool hot
        known.append(max(pooled) if np.ptp(pooled) <= WARMER_STRENGTH else min(pooled))
    if not known or (service.life and not (service.proof_stress or service.period)):
        failures = np.sort(tests.only(tests.failed).timed_temperatures)
        known += [failures[-_LEAST_FAILURES]] if len(failures) >= _LEAST_FAILURES else []
    return (float(max(known, default=ROOM_TEMPERATURE)),)


def in_words(known: tuple[float, ...]) -> str:
    is_room = known == (ROOM_TEMPERATURE,)
    return "room temperature" if is_room else WARMTH.span_in_words((known[0], known[-1]))
