"""The limit that compression sets, since the laws know only fracture from tension."""

from dataclasses import replace

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from bayesfrac.bodies.body import Part, reference_body
from bayesfrac.core.fit import Fit, once_per_fit
from bayesfrac.core.study import Study
from bayesfrac.prediction.estimates import ESTIMATES, Prediction
from bayesfrac.prediction.risk import Risk
from bayesfrac.service.load_states import loadings, of_proof
from bayesfrac.service.loads import FIND, FieldLoad, with_load
from bayesfrac.service.requirement import Requirement
from bayesfrac.service.service import Service

CODE = "high-compression"
# Brittle solids bear several times their tensile strength in compression: 8 times by Griffith.
TIMES_THE_STRENGTH = 3.0


def compression_limit(fit: Fit, study: Study) -> float:
    """Return the compression in MPa that the part may bear: as stated, or else a safe guess."""
    return study.compressive_strength or TIMES_THE_STRENGTH * tested_strength(fit)


@once_per_fit
def tested_strength(fit: Fit) -> float:
    """Return the specimens' median strength, or the most that they held, or else the stated one."""
    tests = fit.observations
    if (are_strengths := tests.failed & ~tests.static).any():
        return float(np.median(tests.stress[are_strengths]))
    if len(tests):
        return float(tests.stress.max())
    specimen = Part(reference_body(fit.study.reference_size, fit.study.flaws))
    risk = Risk.of(fit, specimen, Requirement()).thinned(100)
    return float(np.exp(np.median(risk.log_stress_at(-np.expm1(-1), None))))


def in_service(service: Service) -> float | None:
    """Return the highest compression in MPa, or None where the part or the load does not tell."""
    body = service.part.body
    if service.loads and body.fields:
        return max(map(body.fields.compression, loadings(body.fields, service.without_proof())))
    if body.compression is None or service.stress is None:
        return None
    return _share(service) * service.stress * (service.history.highest if service.history else 1)


def _share(service: Service) -> float:
    """The highest compression under a single load, over its peak tension. It may be reversed."""
    return max(service.part.body.compression or 0, -(service.ratio or 0))


def in_proof(service: Service) -> float:
    """Return the highest compression in a stated proof test, in MPa; 0 without one."""
    body = service.part.body
    if service.proof_stress and service.loads and body.fields:
        return max(body.fields.compression(of_proof(x)) for x in loadings(body.fields, service))
    return (body.compression or 0) * (service.proof_stress or 0)


def may_crush(study: Study) -> bool:
    """Whether compression can matter. What the part bears in tension, it bears in compression."""
    least = 0.0 if study.compressive_strength else 1.0 + 1e-9
    return bool(study.service.loads) or _share(study.service) > least


def within_compression(
    predictions: dict[str, Prediction], fit: Fit, study: Study
) -> dict[str, Prediction]:
    """Return the predictions with no admissible stress or load that would pass the limit.

    A study that accepts its own compression raises the limit to that.
    """
    if "admissible_stress" not in predictions or not may_crush(study):
        return predictions
    service, limit = study.service, compression_limit(fit, study)
    stress = service.stress or 1.0
    if not (compression := in_service(replace(service, stress=stress))):
        return predictions
    if CODE in study.accepted and service.stress:
        limit = max(limit, compression * (1 + 1e-6))
    highest = stress * limit / compression
    limits = {"admissible_stress": (0.0, highest)}
    if varied := service.varied:
        most = max(abs(getattr(predictions["admissible_load"], key).value) for key in ESTIMATES)
        least, most = _loads_within(service, varied, limit, most)
        sizes = {"admissible_load": (0.0, most), "least_load": (least, np.inf)}
        limits |= {n: (a, b) if varied.sign > 0 else (-b, -a) for n, (a, b) in sizes.items()}
    elif not service.loads and (load := study.part.body.load):
        limits["admissible_load"] = (0.0, highest / load.stress)
    return predictions | {name: predictions[name].capped(*ends) for name, ends in limits.items()}


def _loads_within(
    service: Service, varied: FieldLoad, limit: float, most: float
) -> tuple[float, float]:
    """The sizes of the varied load between which the compression keeps the limit, up to `most`."""

    def excess(size: float) -> float:
        loads = with_load(service.loads, varied.at(varied.sign * size))
        return (in_service(replace(service, loads=loads)) or 0) - limit

    stated = abs(varied.greatest)
    top = min(most, 1e12 * (stated or 1))
    # The compression is convex in the load, so it crosses the limit once on each side at most.
    within = next((size for size in (min(stated, top), 0.0, top) if excess(size) <= 0), None)
    if within is None and (
        not top or excess(within := minimize_scalar(excess, bounds=(0, top)).x) > 0
    ):
        return np.inf, 0.0
    least = 0.0 if excess(0.0) <= 0 else brentq(excess, 0.0, within, rtol=1e-7)
    return least, np.inf if excess(top) <= 0 else brentq(excess, within, top, rtol=1e-7)


def in_required_proof(service: Service, predictions: dict[str, Prediction]) -> float:
    """Return the highest compression in the proof test that was found, in MPa; 0 without one."""
    found = predictions.get("required_proof_load" if service.loads else "required_proof_stress")
    if not (service.find_proof and found and 0 < abs(size := found.bound.value) < np.inf):
        return 0.0
    if not service.loads:
        return in_proof(replace(service, proof_stress=size))
    pairs = zip(service.loads, service.proof_loads, strict=True)
    loads = tuple(own.at(size) if proof.kind == FIND else proof for own, proof in pairs)
    return in_proof(replace(service, find_proof=None).under(proof_loads=loads))
