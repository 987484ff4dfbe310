"""The governing figure worked through for one set of parameters, for a checker with a calculator.

It follows the most stressed place, and lets one effective size stand for the sum over the part.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bayesfrac.ageing.crack_growth import CrackGrowth
from bayesfrac.bodies.spectrum import SIZE_UNITS
from bayesfrac.core.batches import NEW_BATCH
from bayesfrac.core.material import Population
from bayesfrac.laws.maths import NUMPY
from bayesfrac.laws.titles import law_in_words, parameter_in_words
from bayesfrac.prediction.risk import Risk
from bayesfrac.report.content import Table
from bayesfrac.units import figure
from bayesfrac.verdict.review import Review

TITLE = "At the median of each parameter"
_DIGITS, _STEP, _ITERATIONS = 5, 0.01, 6
# The hazard of the reference size under the stress S.
_LAWS = {
    "weibull": "(S/σ0)^m",
    "size-effect": "(S/σ0)^m",
    "duxbury-leath": "exp(ln c - k/S^mu)",
    "threshold": "((S - σu)/σ0)^m",
    "two-weibull": "(S/σ1)^m1 + hazard ratio × (S/σ1)^(m1/modulus ratio)",
}


class _State(NamedTuple):
    """Under a `stress`, the worst place feels a `peak`, and needs an inert `strength` to last."""

    stress: float
    peak: float
    strength: float
    modulus: float
    size: float
    of_reference: float
    hazard: float


@dataclass(frozen=True)
class _Sum:
    risk: Risk
    population: Population
    values: dict[str, float]

    def at(self, stress: float) -> _State:
        def asked(factor: float, log_time: float | None) -> float:
            return float(
                np.exp(
                    self.risk.log_asked(self.population, np.log(stress * factor), log_time)
                ).item()
            )

        log_life = self.risk.service.log_life
        strength = asked(1, log_life)
        steepness = np.log(asked(np.exp(-_STEP), log_life) / strength) / -_STEP
        peak = asked(1, None)
        if self.risk.service.history and not self.risk.superposed:
            stage = self.risk.stage(np.log(stress), log_life)
            peak = float(np.exp(stage.log_stress)) * (stage.history.highest if stage.history else 1)
        state = self.of_strength(strength, steepness)
        return state._replace(stress=stress, peak=min(peak, strength))

    def of_strength(self, strength: float, steepness: float = 1.0) -> _State:
        law, log_strength = self.population.law, np.log(strength)
        modulus = steepness * float(law.modulus(NUMPY, self.values, log_strength))
        size = float(self.risk.part.body.spectrum.effective_size(modulus))
        of_reference = float(np.exp(law.log_hazard(NUMPY, self.values, log_strength)))
        sizes = (size / self.population.reference_size) ** self.values.get(law.size_exponent, 1)
        return _State(
            strength, strength, strength, modulus, size, of_reference, sizes * of_reference
        )


def by_hand(review: Review) -> list[Table]:
    """It is empty where nothing is predicted, and has only a note where no short sum will do."""
    law = review.governing_law
    if law is None or not (review.design_value or review.requirement.stress):
        return []
    risk = review.limiting(law)[1]
    if law not in _LAWS or not risk.material.reach.fast_fracture or risk.part.body.spectrum.fibres:
        note = "There is none for a bundle, for lifetimes alone, or for a law of your own."
        return [Table(TITLE, [], [], [note])]
    values = {name: float(f"{own:.{_DIGITS}g}") for name, own in risk.medians.items()}
    one = risk.of_one_lot({name: np.array([value]) for name, value in values.items()})
    one = one.in_service(one.service.as_judged().at_middle())
    with np.errstate(all="ignore"):
        return [_worked(review, _Sum(one, one.material.populations[0], values))]


def _worked(review: Review, summed: _Sum) -> Table:
    risk, service = summed.risk, summed.risk.service
    target, count = service.failure_probability, risk.part.count
    proof = summed.of_strength(service.proof_stress) if service.proof_stress else None
    removed = proof.hazard if proof else 0.0
    full = float(np.exp(risk.log_stress_at(target, service.log_life)).item()) if target else None
    state = summed.at(full or service.stress or 1.0)
    for _ in range(_ITERATIONS if target else 0):
        excess = state.hazard / (removed - np.log1p(-(target or 0)) / count)
        if not abs(step := np.log(excess) / state.modulus) > 1e-6:
            break
        state = summed.at(float(state.stress * np.exp(-step)))
    if not 0 < state.hazard < np.inf:
        return Table(TITLE, [], [], ["At these values the part has no risk to work through."])
    probability = -np.expm1(-count * max(state.hazard - removed, 0))
    rows = [*_steps(summed, state, proof)]
    rows.append(
        ["Failure probability", _of_all(count, is_proved=bool(proof)), figure(probability, 3)]
    )
    if full:
        notes = [
            f"So by hand, {figure(state.stress)} MPa is admissible at these values. The full sum "
            f"over the part gives {figure(full)} MPa. Each draw of the parameters has such a "
            f"stress, and {figure(100 * service.credibility)} % of them lie above the law's bound "
            f"of {review.stress_in_figures(review.deciding_bound(str(review.governing_law)))} MPa."
        ]
    else:
        log_hazard = risk.log_hazard(np.log(state.stress), service.log_life).item()
        notes = [f"The full sum over the part gives {figure(-np.expm1(-np.exp(log_hazard)), 3)}."]
    if risk.material.has_batches:
        notes.append(f"The parameters are those of the batch {service.batch or NEW_BATCH}.")
    if reasons := list(_approximations(review, summed)):
        notes.append(f"The check has its limits here: {'; '.join(reasons)}.")
    return Table(TITLE, ["step", "formula", "value"], rows, notes, is_text=True)


def _of_all(count: int, *, is_proved: bool) -> str:
    hazard = "(H - Hp)" if is_proved else "H"
    return f"1 - exp(-{f'{count} × ' if count > 1 else ''}{hazard})"


def _steps(summed: _Sum, state: _State, proof: _State | None) -> Iterator[list[str]]:
    population, values, service = summed.population, summed.values, summed.risk.service
    law, unit = population.law, SIZE_UNITS[population.flaws]
    grows = service.life and state.strength > state.peak * (1 + 1e-9)
    has_formula = grows and type(population.ageing) is CrackGrowth
    names = [own.name for own in law.parameters] + (["n", "B"] if has_formula else [])
    stated = (f"{_symbol(n)} = {figure(values[n], _DIGITS)} {population.unit(n)}" for n in names)
    reference = f"V0 = {figure(population.reference_size)} {unit}"
    yield [law_in_words(law.name), ", ".join([*map(str.strip, stated), reference]), ""]
    by_trial = ", found by trial so that the last line is the target" * bool(
        service.failure_probability
    )
    yield ["Stress", f"σ, the {service.stress_in_words}{by_trial}", _stress(state.stress)]
    peak = "σ"
    if not np.isclose(state.peak, state.stress, rtol=1e-6):
        peak, words = "σ*", "at the worst time, over the share of strength retained there"
        yield ["Highest stress", f"σ*, {words}", _stress(state.peak)]
    formula = f"S = {peak}"
    if has_formula:
        n, constant = values["n"], values["B"]
        time = constant * np.expm1((n - 2) * np.log(state.strength / state.peak)) / state.peak**2
        words = "t, the life"
        if not np.isclose(time, service.life or 0, rtol=1e-3):
            words = (
                f"t = ∫ (stress/{peak})^n dt over the service, with any effect of heat or cycles"
            )
        yield ["Time under load", words, f"{figure(time, _DIGITS)} h"]
        formula = f"S = {peak} (1 + {peak}² t/B)^(1/(n - 2))"
    elif grows:
        formula = "S, from integrating the growth of the flaw over the life"
    yield ["Inert strength that just lasts", formula, _stress(state.strength)]
    yield ["Hazard of V0", f"h = {_LAWS[law.name]}", figure(state.of_reference, 4)]
    words = f"V_eff, summed over the part at a modulus of {figure(state.modulus)}"
    words += ", which is about n/(n - 2) times the law's" if has_formula else ""
    yield ["Effective size", words, f"{figure(state.size, _DIGITS)} {unit}"]
    sizes = f"(V_eff/V0)^({_symbol(law.size_exponent)})" if law.size_exponent else "V_eff/V0"
    yield ["Hazard of one part", f"H = h × {sizes}", figure(state.hazard, _DIGITS)]
    if proof:
        size = f"{figure(proof.size, _DIGITS)} {unit}"
        words = f"Hp, likewise for S = {_stress(proof.strength)} and V_eff = {size}"
        yield ["Hazard that the proof removed", words, figure(proof.hazard, _DIGITS)]


def _symbol(name: str) -> str:
    return parameter_in_words(name).removeprefix("the ")


def _stress(value: float) -> str:
    return f"{figure(value, _DIGITS)} MPa"


def _approximations(review: Review, summed: _Sum) -> Iterator[str]:
    risk, service = summed.risk, summed.risk.service
    is_even = len(risk.part.body.spectrum.size) == 1
    if risk.superposed:
        yield "the pattern of stress at the worst time stands for all times and temperatures"
    elif not (is_even or (summed.population.law.is_power_law and not service.life)):
        yield "one modulus stands for all stresses in the part"
    if risk.part.body.mesh:
        yield "V_eff has to be taken from the mesh"
    if service.history or service.frequency:
        yield "the harm of the changing load has to be taken as summed"
    if service.proof_stress and (service.life or risk.superposed or risk.material.has_retention):
        yield "the proof is taken to be instant, and to load every place as service does"
    if review.governing_origin:
        yield f"only the origin {review.governing_origin} is counted"
    if review.risk(str(review.governing_law)).typical:
        yield "all parts are taken from one lot"
