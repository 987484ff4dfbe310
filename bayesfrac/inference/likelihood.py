"""The pointwise log-likelihood, written once on top of the hazard."""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce

import numpy as np

from bayesfrac.bodies.spectrum import Floats, Spectrum
from bayesfrac.inference.evidence import Evidence
from bayesfrac.laws.bundle import bundle_table
from bayesfrac.laws.crack_growth import equivalent_stress
from bayesfrac.laws.law import Hazard, Law, Values
from bayesfrac.laws.loading import TimeMap, at_once, hazard, spectrum_arrays
from bayesfrac.laws.maths import NUMPY, Maths, Tensor, log_failure_probability, soft_maximum
from bayesfrac.laws.oxidation import oxidised_stress
from bayesfrac.laws.summary import summary_log_density


def _spectra(evidence: Evidence, reference_size: float, rows: Tensor) -> dict[str, Floats]:
    """By specimen. Short spectra end in entries without weight."""
    spectra = [body.spectrum for body in evidence.bodies] or [Spectrum.uniform(1.0)]
    if any(each.uniaxial for each in spectra):
        spectra = [replace(s, uniaxial=s.uniaxial or Spectrum.uniform(1.0)) for s in spectra]
    arrays = [spectrum_arrays(replace(each, fibres=None), reference_size) for each in spectra]

    body = evidence.body[rows]

    def stacked(lines: list[Floats]) -> Floats:
        width = max(map(len, lines))
        return np.array([np.append(each, np.zeros(width - len(each))) for each in lines])[body]

    shared = [key for key in arrays[0] if all(key in each for each in arrays)]
    found = {key: stacked([each[key] for each in arrays]) for key in shared}
    if any(each.fibres for each in spectra):
        # A single fibre is a bundle of one.
        counts, choice = np.unique([each.fibres or 1 for each in spectra], return_inverse=True)
        found["bundle"] = np.array([bundle_table(int(count)) for count in counts])
        found["bundle_choice"] = np.eye(len(counts))[choice[body]]
    return found


def specimen_arrays(
    evidence: Evidence, reference_size: float, rows: Tensor = slice(None)
) -> dict[str, Floats]:
    """What `log_likelihood` needs of these `rows`, leaving out what no specimen at all uses."""
    arrays: dict[str, Tensor] = {
        "log_peak": np.log(evidence.stress),
        "log_observed": np.log(evidence.observed),
        "failed": evidence.failed,
    }
    if evidence.timed.any():
        arrays |= {"held": evidence.held, "log_time": np.log(evidence.duration + ~evidence.timed)}
    if evidence.ramped.any():
        arrays["ramped"] = evidence.ramped
    if evidence.oxidised.any():
        arrays["temperature"] = evidence.temperature + ~evidence.oxidised
    if evidence.proof.any():
        is_proved = evidence.proof > 0
        proof_ratio = np.where(is_proved, evidence.proof / evidence.stress, 1.0)
        arrays |= {"proved": is_proved, "log_proof_ratio": np.log(proof_ratio)}
    if evidence.summarised.any():
        arrays |= {"summarised": evidence.summarised, "summary": evidence.summary}
    if evidence.broke_on_loading.any():
        arrays["broke_on_loading"] = evidence.broke_on_loading
    arrays = {name: np.asarray(each[rows], dtype=float) for name, each in arrays.items()}
    return _spectra(evidence, reference_size, rows) | arrays


def _time_map(xp: Maths, values: Values, specimens: Values) -> TimeMap:
    if "held" not in specimens:
        return at_once
    held, log_time = specimens["held"][:, None], specimens["log_time"][:, None]
    timed, pace = held, held
    if "ramped" in specimens:
        # A steady rise grows cracks as its last stress does in 1/(n+1) of the time. Since that
        # time grows with the strength, σ²t grows as its cube.
        ramped = specimens["ramped"][:, None]
        timed, pace = held + ramped, held + 3 * ramped
        log_time = log_time - ramped * xp.log(values["n"] + 1)

    def mapped(log_stress: Tensor) -> tuple[Tensor, Tensor]:
        if "temperature" in specimens:
            temperature = specimens["temperature"][:, None]
            aged, rate = oxidised_stress(xp, values, log_stress, log_time, temperature)
        else:
            aged, rate = equivalent_stress(xp, values, log_stress, log_time)
        aged = timed * aged + (1 - timed) * log_stress
        rate = pace * rate + (1 - held)
        if "proved" not in specimens:
            return aged, rate
        # The proof has removed the flaws below it. In untimed tests it is below every strength.
        cut = timed * specimens["proved"][:, None]
        above, share = soft_maximum(xp, aged, log_stress + specimens["log_proof_ratio"][:, None])
        return cut * above + (1 - cut) * aged, rate * (cut * share + 1 - cut)

    return mapped


def _hazards(xp: Maths, law: Law, values: Values, specimens: Values) -> tuple[Hazard, Tensor]:
    """The hazard where each test ended, and how much of H its proof test had already removed."""
    log_peak = specimens["log_peak"][:, None]
    found = hazard(xp, law, values, log_peak, specimens, _time_map(xp, values, specimens))
    removed = 0.0
    if "proved" in specimens:
        log_proof = log_peak + specimens["log_proof_ratio"][:, None]
        of_proof = hazard(xp, law, values, log_proof, specimens, at_once).log[..., 0]
        removed = specimens["proved"] * xp.exp(xp.minimum(of_proof - found.log[..., 0], 0.0))
    return Hazard(found.log[..., 0], found.slope[..., 0]), removed


def _less(xp: Maths, log_hazard: Tensor, removed: Tensor) -> Tensor:
    return log_hazard + xp.log(xp.maximum(1 - removed, 1e-300))


def log_hazard(law: Law, values: Values, specimens: Values) -> Floats:
    """ln H where each test ended, among the survivors of its proof test."""
    found, removed = _hazards(NUMPY, law, values, specimens)
    return _less(NUMPY, found.log, removed)


def log_likelihood(xp: Maths, law: Law, values: Values, specimens: Values) -> Tensor:
    """For each specimen, ln of its density or probability.

    A failure has the density h exp(-H), per MPa or per h. A run-out has the probability exp(-H),
    and a break on loading 1 - exp(-H) with H the inert hazard at the test stress. After a proof
    test, H counts from the proof stress.
    """
    (log_total, slope), removed = _hazards(xp, law, values, specimens)
    failed = specimens["failed"]
    log_slope = xp.log(xp.maximum(slope, 1e-300))
    pointwise = failed * (log_total + log_slope - specimens["log_observed"])
    pointwise = pointwise - xp.exp(log_total) * (1 - removed)
    if "summary" in specimens:
        of_summary = summary_log_density(xp, Hazard(log_total, slope), specimens["summary"])
        pointwise = xp.where(specimens["summarised"] > 0, of_summary, pointwise)
    if "broke_on_loading" not in specimens:
        return pointwise
    log_left = _less(xp, log_total, removed) if "proved" in specimens else log_total
    return xp.where(
        specimens["broke_on_loading"] > 0, log_failure_probability(xp, log_left), pointwise
    )


def log_likelihood_of_origins(
    xp: Maths, law: Law, populations: Sequence[tuple[Values, Values]], unknown: Tensor
) -> Tensor:
    """Every population has been survived up to the end of a test, and one has then struck.

    Each population's values come with its own view of the specimens, in which only its known
    victims have failed. Where the origin is `unknown`, the rates of all populations add up.
    """
    log_rates = []
    for values, specimens in populations:
        (log_total, slope), _ = _hazards(xp, law, values, specimens)
        log_rates.append(log_total + xp.log(slope + 1e-300) - specimens["log_observed"])
    top = reduce(xp.maximum, log_rates)
    log_rate = top + xp.log(sum(xp.exp(each - top) for each in log_rates))
    return sum(log_likelihood(xp, law, *each) for each in populations) + unknown * log_rate
