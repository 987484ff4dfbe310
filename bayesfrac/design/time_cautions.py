"""What a reviewer must know about crack growth, oxidation, histories and proof tests."""

from collections.abc import Iterator, Mapping

import numpy as np

from bayesfrac.ageing.arrhenius import ACTIVATION_ENERGY, REFERENCE, are_mixed, log_speed
from bayesfrac.ageing.crack_growth import CrackGrowth
from bayesfrac.core.fitted import Fitted
from bayesfrac.core.observations import Observations
from bayesfrac.core.ranks import SAME_RATE, SAME_STRESS, alike
from bayesfrac.core.requirement import Requirement
from bayesfrac.design import crack_velocity
from bayesfrac.design.estimates import Prediction
from bayesfrac.design.risk import Risk
from bayesfrac.errors import Caution, Objection, listed
from bayesfrac.laws.titles import under_law
from bayesfrac.units import celsius, figure

_MANY_CYCLES = 100
_NEARLY_ALL = 0.9
_WARMER, _USUAL_ENERGY = 1.0, 80.0  # K, and kJ/mol
_MAY_WEAKEN = "Most brittle materials weaken under a lasting load"
_IN_TIME = "it unloads in the stated time"
_NO_GROWTH = "no crack grows while it unloads (so unload fast, or test dry)"
_NO_LATER_GROWTH = " Without a life, it is also assumed that no crack grows later."
_TOO_SHORT = (
    "is shorter, for its conditions, than any tested. Breaks on loading may matter there, and "
    "lifetimes alone cannot count them, so the prediction may be unsafe. Add inert strength tests."
)


def service_cautions(service: Requirement) -> Iterator[Caution]:
    if service.proof_stress or service.find_proof:
        pattern = "as its fields have it" if service.loads else "in the same pattern as service"
        yield Caution(
            "proof-assumptions",
            f"A proof test helps only if it stresses every part {pattern}, if "
            f"{_IN_TIME if service.proof_unloading else _NO_GROWTH}, and if no new flaw "
            f"arises afterwards.{'' if service.life else _NO_LATER_GROWTH}",
        )
    if service.history and service.life and service.life >= _MANY_CYCLES * service.history.period:
        yield Caution(
            "cyclic-loading",
            "Only the time under load is counted. Many ceramics also suffer from the cycling "
            "itself, and then fail sooner.",
        )


def governing_cautions(fit: Fitted, risk: Risk, stress: float | None) -> Iterator[Caution]:
    """The tests' crack velocities, against the power law's range and against service."""
    observations = fit.observations
    if not crack_velocity.grows_cracks(risk):
        return
    if (ratio := crack_velocity.velocity_ratio(risk, observations, stress)) and ratio > 1:
        yield Caution(
            "slow-cracks",
            f"In service, the flaw that just lasts the life starts to grow {figure(ratio, 2)} "
            "times more slowly than any in the tests. The power law is assumed down to there.",
        )
    failures = observations.only(observations.timed & observations.failed)
    levels = len(list(alike(failures.stress, failures.held, SAME_STRESS)))
    levels += len(list(alike(failures.rate, failures.ramped, SAME_RATE)))
    if 0 < levels < 3:
        kind = "stress rate" if failures.ramped.all() else "stress"
        tested = f"one {kind}" if levels == 1 else f"two {kind}{'e' * (kind == 'stress')}s"
        yield Caution(
            "power-law-untested",
            f"Specimens failed in time at only {tested}, which cannot show whether life bends "
            "away from a straight line. So the power law itself went untested. Test at three.",
        )
    if not risk.ageing.lifetimes_alone:
        intensity = np.exp(crack_velocity.tested_log_intensity(risk, observations))
        if count := int((intensity > crack_velocity.POWER_LAW_LIMIT).sum()):
            yield Caution(
                "high-intensity",
                f"{count} of the {len(intensity)} specimens that failed by crack growth started "
                f"above K/K_Ic = {crack_velocity.POWER_LAW_LIMIT}, up to {intensity.max():.2f}. "
                "In alumina the power law held only below that, and a bend above it distorts n.",
            )


def ageing_cautions(
    fit: Fitted, risk: Risk, predictions: Mapping[str, Prediction]
) -> Iterator[Caution]:
    service = risk.service
    has_verdict = service.failure_probability and service.stress
    is_at_once = service.life is None and not fit.material.holds_at_one_stress
    if is_at_once and (fit.material.ageings or has_verdict):
        weakens = "This material weakens in time" if fit.material.ageings else _MAY_WEAKEN
        yield Caution(
            "fast-fracture-only",
            f"{weakens}, but the requirement names no life. The admissible stress, failure "
            "probability and verdict hold at the moment of loading only.",
        )
    required = predictions.get("required_proof_load") or predictions.get("required_proof_stress")
    is_zero = required and service.find_proof and risk.superposed and not required.bound.value
    if is_zero and predictions["failure_probability"].bound.value > (
        service.failure_probability or 0
    ):
        yield under_law(
            fit.law,
            "proved-by-other-loads",
            "the required proof load is zero only because the other loads of the "
            "proof, or a residual stress, break the weak parts. Every part must still pass that.",
        )
    strength = predictions.get("bundle_strength")
    if strength and service.stress and service.stress > strength.median.value:
        yield Caution(
            "above-bundle-strength",
            f"The stress is above the strength of a large bundle, {figure(strength.median.value)} "
            "MPa. Such a bundle collapses on loading.",
        )
    lifetime = predictions.get("lifetime")
    if lifetime is not None and lifetime.bound.value == 0:
        yield under_law(
            fit.law,
            "fails-on-loading",
            "at this stress the risk of breaking on loading may already exceed the "
            "target, so the design lifetime is zero.",
        )
    if lifetime is not None and _is_too_short(fit, risk, service.stress, lifetime.bound.value):
        yield under_law(fit.law, "short-life", f"the design lifetime {_TOO_SHORT}")


def ageing_objections(
    fit: Fitted, risk: Risk, predictions: Mapping[str, Prediction]
) -> Iterator[Caution]:
    """Where the answer hangs on an inert strength that is not known, or on no survivors."""
    service, admissible = risk.service, predictions.get("admissible_stress")
    stress = service.stress if admissible is None else admissible.bound.value
    if _is_too_short(fit, risk, stress, service.life):
        yield under_law(fit.law, "short-life", f"the required life {_TOO_SHORT}", Objection)
    if any(_needs_assumed_strength(own, risk, stress) for own in fit.one_by_one):
        yield under_law(
            fit.law,
            "inert-strength-assumed",
            "short lives and proof tests hang on the inert strength, which these "
            "stress rates do not reach. Add inert strength tests.",
            Objection,
        )
    if service.proof_stress and (loss := predictions["proof_loss"].median.value) > _NEARLY_ALL:
        yield under_law(
            fit.law,
            "proof-loss",
            f"the proof test breaks {figure(100 * loss, 3)} % of the parts, so little "
            "is known of its survivors. Check the proof's value.",
            Objection,
        )
    for own in fit.one_by_one:
        yield from _temperature_objections(_alone(own, risk), own.observations)
    series = fit.setting.assumed_inert
    grows_cracks = any(ageing.follows_load for ageing in fit.material.ageings)
    if series and grows_cracks and service.life and (service.proof_stress or service.find_proof):
        # The verdict beside a proof that is yet to be found is for parts without one.
        yield (Objection if service.proof_stress else Caution)(
            "rate-unstated",
            f"The strengths of [[tests]] {listed(map(str, series))} have no stress rate, and were "
            "taken to be inert. If cracks grew in those tests, as they do in air, the life after a "
            'proof may be thousands of times too long. Give their stress_rate, or "inert".',
        )


def _temperature_objections(risk: Risk, tests: Observations) -> Iterator[Objection]:
    """For crack growth in one population."""
    service, tested = risk.service, tests.timed_temperatures
    if not crack_velocity.grows_cracks(risk):
        return
    if are_mixed(tested) and not risk.ageing.follows_temperature:
        yield Objection(
            "mixed-conditions",
            f"The tests in time differ in temperature, from {celsius(tested.min())} to "
            f"{celsius(tested.max())}, but cannot tell its effect from that of stress. So they are "
            "pooled, which distorts n. Give activation_energy under [parameters], or add failures "
            "at a second stress for one of the temperatures.",
        )
        return
    if not (service.life or service.proof_stress):
        return
    reference = risk.medians.get(REFERENCE.name, 0.0)
    warmest = max([*service.temperatures, service.proof_temperature or 0])
    if risk.ageing.follows_temperature:
        known = [reference, *tested]
        if service.life and not service.temperatures and are_mixed(known):
            yield Objection(
                "temperature-unstated",
                f"Crack growth is known from {celsius(min(known))} to {celsius(max(known))}, but "
                f"the service has no temperature, so the figures are for {celsius(reference)}. "
                "State temperature under [requirement].",
            )
    elif warmest and not reference:
        yield Objection(
            "warmer-service",
            f"The part reaches {celsius(warmest)}, but it is not known at which temperature n and "
            "B hold. State the tests' temperature, or reference_temperature.",
        )
    elif warmest > reference + _WARMER:
        usual = {ACTIVATION_ENERGY.name: _USUAL_ENERGY, REFERENCE.name: reference}
        yield Objection(
            "warmer-service",
            f"The part reaches {celsius(warmest)}, but n and B hold at {celsius(reference)}. "
            f"With an activation energy of, say, {_USUAL_ENERGY:g} kJ/mol, cracks would grow "
            f"{figure(np.exp(log_speed(usual, warmest)), 2)} times as fast as counted. Test at a "
            "second temperature, or give activation_energy under [parameters].",
        )


def _alone(fit: Fitted, risk: Risk) -> Risk:
    return Risk.of(fit, risk.part.holding(fit.setting.flaws), risk.service)


def _needs_assumed_strength(fit: Fitted, risk: Risk, stress: float | None) -> bool:
    """Of one population, whose inert strength only stress rates tell."""
    risk, service = _alone(fit, risk), risk.service
    if not (isinstance(risk.ageing, CrackGrowth) and risk.ageing.rates_alone):
        return False
    if fit.posterior["B"].attrs["status"] != "assumed":
        return False
    if service.life is None or service.proof_stress or service.find_proof:
        return True
    fastest = crack_velocity.tested_log_intensity(risk, fit.observations).max()
    return bool(stress and crack_velocity.service_log_intensity(risk, stress) > fastest)


def _is_too_short(fit: Fitted, risk: Risk, stress: float | None, life: float | None) -> bool:
    """Lifetimes alone leave out breaks on loading, which is fair from the least dose tested."""
    if stress is None or life is None:
        return False
    service = risk.stage(*np.log(np.clip([stress, life], 1e-300, 1e300)))
    for own in (own for own in fit.one_by_one if own.material.lifetimes_alone):
        ageing, medians = own.material.ageings[0], _alone(own, risk).medians
        tested = ageing.log_dose(medians, own.observations.failures_in_time)
        if ageing.log_dose(medians, service) < tested.min(initial=np.inf):
            return True
    return False
