"""Have the steps of a transient caught its peak?"""

from collections.abc import Iterator

import numpy as np

from bayesfrac.bodies.spectrum import Floats
from bayesfrac.bodies.superposition import step_error
from bayesfrac.bodies.superposition.transient import Transient
from bayesfrac.core.fit import Fit
from bayesfrac.prediction.risk import Risk
from bayesfrac.units import figure
from bayesfrac.verdict.finding import Finding, Scenario, alternative, warning
from bayesfrac.verdict.inquiry import Inquiry

CODE, _DRAWS, _MUCH = "coarse-steps", 100, 0.5


def coarse_steps(fit: Fit, base: Scenario, inquiry: Inquiry) -> Iterator[Finding]:
    """Yield the scenario in which the stress peaks between the steps, as their curvature allows."""
    stress = inquiry.review.typical_stress(str(inquiry.review.governing_law))
    factors, rising = [], []
    for own in fit.one_by_one:
        fields = inquiry.part.holding(own.study.flaws).body.fields
        loads = inquiry.service.loads
        if (
            stress
            and isinstance(fields, Transient)
            and (not loads or loads[fields.steps.field].greatest)
        ):
            risk = inquiry.risk_of_population(own).of_one_lot().thinned(_DRAWS)
            modulus = float(
                np.median(risk.modulus(np.log(stress), inquiry.service.log_life)).clip(1, 100)
            )
            felt = _felt(fields, risk)
            factors.append(step_error.allowance(fields.steps, felt, modulus))
            rising.append(step_error.share_still_rising(fields.steps, felt, modulus))
    if not factors:
        return
    words = (
        "By the change of stress from step to step, the transient may peak "
        f"{figure(100 * (max(factors) - 1), 2)} % higher than they show. If it does"
    )
    yield alternative(
        Scenario(CODE, words, inquiry.bound_if_weaker(fit, max(factors)), base=base),
        "Write more steps before and around the peak.",
    )
    if max(rising) > _MUCH:
        yield warning(
            "still-rising",
            "Where most of the transient's risk lies, its last step is the worst so far.",
            "Solve on until it has passed its peak or has settled.",
        )


def _felt(fields: Transient, risk: Risk) -> Floats:
    """Return the transient's tension over the strength that is retained, by step and point."""
    (population,), kelvin = risk.material.populations, fields.steps.points.temperature
    log_share = population.log_retained(risk.medians, kelvin) if len(kelvin) else 0.0
    return fields.tension_by_step() / np.exp(log_share)
