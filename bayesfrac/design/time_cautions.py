"""What a reviewer must know about crack growth, oxidation, histories and proof tests."""

from collections.abc import Iterator, Mapping

import numpy as np

from bayesfrac.design import crack_velocity
from bayesfrac.design.estimates import Prediction
from bayesfrac.design.risk import Risk
from bayesfrac.errors import Caution
from bayesfrac.inference.fit import Fit
from bayesfrac.laws import oxidation
from bayesfrac.laws.maths import NUMPY
from bayesfrac.requirement import Requirement
from bayesfrac.units import figure

_MANY_CYCLES = 100
_NEARLY_ALL = 0.9
_TOO_SHORT = (
    "is shorter, for its conditions, than any tested. Breaks on loading may matter there, and "
    "lifetimes alone cannot count them, so the prediction may be unsafe. Add inert strength tests."
)


def service_cautions(service: Requirement) -> Iterator[Caution]:
    if service.proof_stress or service.find_proof:
        yield Caution(
            "proof-assumptions",
            "A proof test helps only if it stresses every part in the same pattern as service, if "
            "no crack grows while it unloads (so unload fast, or test dry), and if no new flaw "
            "arises afterwards."
            + (
                " Without a life, it is also assumed that no crack grows later."
                * (not service.life)
            ),
        )
    if service.history and service.life and service.life >= _MANY_CYCLES * service.history.period:
        yield Caution(
            "cyclic-loading",
            "Only the time under load is counted. Many ceramics also suffer from the cycling "
            "itself, and then fail sooner.",
        )


def governing_cautions(fit: Fit, risk: Risk, stress: float | None) -> Iterator[Caution]:
    """The tests' crack velocities, against the power law's range and against service."""
    evidence = fit._formulation.evidence
    if "n" not in risk.draws:
        return
    if (ratio := crack_velocity.velocity_ratio(risk, evidence, stress)) and ratio > 1:
        yield Caution(
            "slow-cracks",
            f"In service, the flaw that just lasts the life starts to grow {figure(ratio, 2)} "
            "times more slowly than any in the tests. The power law is assumed down to there.",
        )
    if "B" in risk.draws:
        intensity = np.exp(crack_velocity.tested_log_intensity(risk.draws, evidence))
        if count := int((intensity > crack_velocity.POWER_LAW_LIMIT).sum()):
            yield Caution(
                "high-intensity",
                f"{count} of the {len(intensity)} specimens that failed by crack growth started "
                f"above K/K_Ic = {crack_velocity.POWER_LAW_LIMIT}, up to {intensity.max():.2f}. "
                "In alumina the power law held only below that, and a bend above it distorts n.",
            )


def ageing_cautions(
    fit: Fit, risk: Risk, predictions: Mapping[str, Prediction]
) -> Iterator[Caution]:
    service = risk.service
    if service.life is None and ("n" in risk.draws or oxidation.oxidises(risk.draws)):
        yield Caution(
            "fast-fracture-only",
            "This material weakens in time, but the requirement names no life. The admissible "
            "stress, failure probability and verdict hold for the moment of loading only.",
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
        yield Caution(
            "fails-on-loading",
            f"{fit.law}: at this stress the risk of breaking on loading may already exceed the "
            "target, so the design lifetime is zero.",
        )
    if lifetime is not None and _is_too_short(fit, risk, service.stress, lifetime.bound.value):
        yield Caution("short-life", f"{fit.law}: the design lifetime {_TOO_SHORT}")


def bars_to_a_verdict(
    fit: Fit, risk: Risk, predictions: Mapping[str, Prediction]
) -> Iterator[Caution]:
    """Where the answer hangs on an inert strength that is not known, or on no survivors."""
    service, admissible = risk.service, predictions.get("admissible_stress")
    stress = service.stress if admissible is None else admissible.bound.value
    until = "Until then no verdict of met is given."
    if _is_too_short(fit, risk, stress, service.life):
        yield Caution("short-life", f"{fit.law}: the required life {_TOO_SHORT} {until}")
    is_open = fit._formulation.rates_alone and fit.posterior["B"].attrs["status"] == "assumed"
    if is_open and (
        service.life is None
        or service.proof_stress
        or service.find_proof
        or _is_faster_than_tested(fit, risk, stress)
    ):
        yield Caution(
            "inert-strength-assumed",
            f"{fit.law}: short lives and proof tests hang on the inert strength, which these "
            f"stress rates do not reach. Add inert strength tests. {until}",
        )
    if service.proof_stress and predictions["proof_loss"].median.value > _NEARLY_ALL:
        yield Caution(
            "proof-loss",
            f"{fit.law}: the proof test breaks nearly every part, so no verdict of met is given "
            "for its survivors. Check the proof's value.",
        )


def _is_faster_than_tested(fit: Fit, risk: Risk, stress: float | None) -> bool:
    tested = crack_velocity.tested_log_intensity(risk.draws, fit._formulation.evidence)
    return bool(stress and crack_velocity.service_log_intensity(risk, stress) > tested.max())


def _is_too_short(fit: Fit, risk: Risk, stress: float | None, life: float | None) -> bool:
    """Lifetimes alone leave out breaks on loading, which is fair from the least exposure tested."""
    if not fit._formulation.lifetimes_alone or stress is None or life is None:
        return False
    evidence = fit._formulation.evidence
    time, failed = evidence.time[evidence.failed], evidence.failed
    if "n" in risk.draws:
        stress, life = risk.steady_load(stress, life)
        return bool(stress * stress * life < (evidence.stress[failed] ** 2 * time).min())
    medians = {name: np.median(draws) for name, draws in risk.draws.items()}
    tested, service = (
        oxidation.log_rate(NUMPY, medians, each)
        for each in (evidence.temperature[failed], risk.service.temperature)
    )
    return bool(life < (time * np.exp(tested - service)).min())
