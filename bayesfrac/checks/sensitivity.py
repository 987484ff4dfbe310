"""The design value under other priors, by reweighting the same draws."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from bayesfrac.bodies.spectrum import Floats
from bayesfrac.core.fit import Fit
from bayesfrac.core.priors import SUPPLIED
from bayesfrac.errors import Caution
from bayesfrac.laws.titles import parameter_in_words, under_law
from bayesfrac.prediction.estimates import Prediction
from bayesfrac.units import figure

# The change towards the safe side that is worth a warning.
_NOTABLE = {"admissible_stress": 0.95, "failure_probability": 2.0}


class Alternative(NamedTuple):
    """`words` say plainly which `prior` was changed, unless that is a very wide default."""

    prior: str
    bound: float
    words: str


class Sensitivity(NamedTuple):
    """The `bound` of one `prediction`, and its alternatives from the least to the most lenient."""

    prediction: str
    bound: float
    alternatives: list[Alternative]


def _other_priors(fit: Fit) -> Iterator[tuple[str, Floats, str]]:
    """Each by its key, with ln of its density over the present one's, and its plain words."""
    for population in fit.material.populations:
        moduli = (*population.law.scatter[:1], population.ageing.time_exponent)
        for own in population.free:
            prior, name = population.priors[own], population.prefix + own
            draws, words = (
                fit.posterior[name].values.ravel(),
                parameter_in_words(own, population.origin),
            )
            if prior == SUPPLIED:
                continue
            if not prior.vague:
                yield (
                    f"{name} 1.4 times as wide",
                    -prior.log_density(draws) / 2,
                    f"{words} 1.4 times as wide",
                )
                yield (
                    f"{name} 0.7 times as wide",
                    prior.log_density(draws),
                    f"{words} 0.7 times as wide",
                )
            elif prior.family == "half-normal":
                yield f"flat in ln {name}", -np.log(draws - prior.floor), ""
            elif own in moduli:
                yield f"flat in {name}", prior.on_own_scale(draws), ""
                yield f"flat in 1/{name}", -prior.on_own_scale(draws), ""


def prior_sensitivity(
    fit: Fit, predictions: Mapping[str, Prediction], credibility: float
) -> Sensitivity | None:
    name = next((name for name in _NOTABLE if name in predictions), None)
    if name is None or not 0 < (bound := predictions[name].bound.value) < np.inf:
        return None
    if predictions[name].displaced is not None:  # the bound for unseen flaws has no prior
        return None
    sign = 1 if name == "admissible_stress" else -1
    leniency = sign * np.clip(predictions[name].log_draws, -1e3, 1e3)
    order = np.argsort(leniency)

    def quantile(log_weights: Floats) -> float:
        weights = np.exp(log_weights[order] - log_weights.max())
        weights = np.minimum(weights, np.sqrt(len(order)) * weights.mean())  # Ionides' truncation
        shares = (weights.cumsum() - weights / 2) / weights.sum()
        return float(np.interp(1 - credibility, shares, leniency[order]))

    present = quantile(np.zeros(len(order)))
    found = [
        Alternative(prior, bound * float(np.exp(sign * (quantile(log_weights) - present))), words)
        for prior, log_weights, words in _other_priors(fit)
    ]
    found.sort(key=lambda alternative: sign * alternative.bound)
    return Sensitivity(name, bound, found) if found else None


def sensitivity_cautions(law: str, found: Sensitivity | None) -> Iterator[Caution]:
    """Only for priors that carry information: the very wide ones are those that calibrate."""
    informative = [other for other in found.alternatives if other.words] if found else []
    if found is None or not informative:
        return
    worst, notable = informative[0], _NOTABLE[found.prediction]
    ratio = worst.bound / found.bound
    if ratio < notable < 1 or ratio > notable > 1:
        yield under_law(
            law,
            "prior-sensitive",
            f"with the prior of {worst.words}, the bound of the "
            f"{found.prediction.replace('_', ' ')} would be {figure(ratio, 2)} "
            "times as high. Justify that prior, or add tests.",
        )
