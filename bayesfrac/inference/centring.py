"""The coordinates in which the sampler moves.

In the parameters themselves the posterior is a thin curved ridge. In what the data fix directly,
such as the hazard at a typical stress, it is nearly normal. The Jacobian keeps the prior as stated.
"""

from collections.abc import Iterator

import numpy as np

from bayesfrac.bodies.spectrum import Floats
from bayesfrac.inference.formulation import Formulation, prefixed
from bayesfrac.laws import oxidation
from bayesfrac.laws.crack_growth import LIFE_CONSTANT
from bayesfrac.laws.law import Law, Parameter, Values
from bayesfrac.laws.maths import NUMPY, Maths, Tensor

_STRIDE = 8.0
_LOG_MODULUS_GUESS, _N_GUESS, _ACTIVATION_GUESS = np.log(5.0), 20.0, 1e4


def anchors(formulation: Formulation) -> dict[str, Floats]:
    """ln of a typical strength, and of a typical test stress and time."""
    evidence = formulation.evidence

    def typical(values: Floats, *choices: Tensor) -> Floats:
        chosen = next((values[among] for among in choices if among.any()), np.ones(1))
        return np.array(np.mean(np.log(chosen)))

    in_time = (evidence.timed & evidence.failed, evidence.timed)
    steady = evidence.duration / np.where(evidence.ramped, _N_GUESS + 1, 1)
    found = {
        "log_strength": typical(evidence.stress, evidence.broke_at_once, *in_time, ~evidence.held),
        "log_test_stress": typical(evidence.stress, *in_time),
        "log_test_time": typical(steady, *in_time),
    }
    if evidence.oxidised.any():
        found["test_temperature"] = np.array(np.exp(typical(evidence.temperature, *in_time)))
    elif evidence.timed.any() and not evidence.broke_at_once.any():
        found["log_exposures"] = np.log((evidence.stress**2 * steady)[evidence.timed])
        found["is_ramp"] = evidence.ramped[evidence.timed].astype(float)
    return found


def _to_coordinate(xp: Maths, parameter: Parameter, value: Tensor) -> Tensor:
    return value if parameter.floor is None else xp.log(value - parameter.floor)


def _from_coordinates(
    xp: Maths, formulation: Formulation, coordinates: Values
) -> dict[str, Tensor]:
    return {
        name: coordinates[name] if each.floor is None else each.floor + xp.exp(coordinates[name])
        for name, each in formulation.parameters.items()
    }


def _stand_in(formulation: Formulation, name: str) -> str:
    """For the life constant the sampler moves the stress scale, as if B were the typical σ²t."""
    return formulation.law.stress_scale if name == LIFE_CONSTANT else name


def _without_inert_tests(
    xp: Maths, law: Law, coordinates: Values, centred: list[str], anchor: Values
) -> tuple[dict[str, Tensor], Tensor]:
    """Shears that let B wander while the fit to the tests stays; and their typical ln s.

    The data fix the spread of the equivalent stresses, their mean, and the scatter as observed.
    """
    moved, exposures, is_ramp = dict(coordinates), anchor["log_exposures"], anchor["is_ramp"]
    damage = exposures - moved["B"][..., None]
    if "n" in centred:
        spread = xp.softplus(damage).var(axis=-1) / (exposures.var() + 1e-6)
        moved["n"] = moved["n"] + xp.log(spread + 1e-6) / 2
    exponent = xp.exp(moved["n"])[..., None]
    damage = damage - is_ramp * xp.log((exponent + 3) / (_N_GUESS + 1))
    if law.scatter[0] in centred:
        pace = is_ramp + (1 + 2 * is_ramp) * xp.sigmoid(damage) / exponent
        moved[law.scatter[0]] = moved[law.scatter[0]] - xp.log(pace.mean(axis=-1))
    return moved, anchor["log_test_stress"] + (xp.softplus(damage) / exponent).mean(axis=-1)


def uncentred(
    xp: Maths, formulation: Formulation, point: Tensor, fixed: Values, anchor: Values
) -> tuple[dict[str, Tensor], Tensor]:
    """Each parameter's unconstrained coordinate at a point of the sampler, and ln |Jacobian|."""
    law, priors = formulation.law, formulation.priors
    moved = {_stand_in(formulation, name): point[i] for i, name in enumerate(formulation.free)}
    for name, value in fixed.items():
        moved[name] = _to_coordinate(xp, formulation.parameters[name], value)

    # A prior that says something is itself a constraint, which centring would bend.
    centred = [_stand_in(formulation, name) for name, prior in priors.items() if prior.vague]
    log_strength = anchor["log_strength"]
    log_stretch = 0.0
    if formulation.rates_alone:
        # Below the fastest test the likelihood is level in ln B, so steps there may be long.
        step = moved["B"]
        moved["B"] = anchor["log_exposures"].min() + 2 + step - _STRIDE * xp.softplus(-step - 1)
        log_stretch = xp.log(1 + _STRIDE * xp.sigmoid(-step - 1))
    if "log_exposures" in anchor and "B" in priors and "B" not in centred:
        moved, log_strength = _without_inert_tests(xp, law, moved, centred, anchor)
    if not formulation.spreads:
        moved, log_jacobian = law.uncentred(xp, moved, centred, log_strength)
    elif law.level in centred and formulation.parameters[law.level].floor is None:
        # The effects of batches multiply the parameters, so in logarithms they simply add.
        moved[law.level], log_jacobian = xp.exp(moved[law.level]), moved[law.level]
    else:
        log_jacobian = 0.0

    log_exposure = 2 * anchor["log_test_stress"] + anchor["log_test_time"]
    if LIFE_CONSTANT in priors:
        moved[LIFE_CONSTANT] = log_scale = moved.pop(law.stress_scale)
        factor = xp.exp(moved["n"]) / law.stress_power(_from_coordinates(xp, formulation, moved))
        moved[LIFE_CONSTANT] = log_exposure + factor * log_scale
        log_jacobian = log_jacobian + xp.log(factor)
    elif "B" in centred:
        # The sampler moves in ln(equivalent stress / stress) of the typical lifetime test.
        moved["B"] = log_exposure - xp.exp(moved["n"]) * moved["B"]
        log_jacobian = log_jacobian + moved["n"]
    for name in (oxidation.PREFACTOR.name, oxidation.CONSTANT.name):
        if name in centred:
            # The sampler moves in a fibre's ln H in the typical test, which is m/4 times this.
            log_load = 4 * anchor["log_test_stress"] + anchor["log_test_time"]
            others = _from_coordinates(xp, formulation, {**moved, name: 0 * moved[name]})
            log_load = log_load + oxidation.log_rate(xp, others, anchor["test_temperature"])
            moved[name] = 4 * moved[name] * xp.exp(-moved["m"]) - log_load
            log_jacobian = log_jacobian + np.log(4) - moved["m"]
    return moved, log_jacobian + log_stretch


def members_with_places(formulation: Formulation) -> Iterator[tuple[str, Formulation, slice]]:
    """Each population's prefix, and its coordinates in a point of the sampler."""
    start = 0
    for prefix, member in formulation.members.items():
        yield prefix, member, slice(start, start := start + len(member.free))


def working_values(formulation: Formulation, points: Floats) -> dict[str, Floats]:
    """The parameters at points of the sampler, whose coordinates lie along the last axis."""
    if formulation.populations:
        members = members_with_places(formulation)
        return prefixed({p: working_values(each, points[..., at]) for p, each, at in members})
    fixed = {
        name: np.full(points.shape[:-1], prior.lower)
        for name, prior in formulation.priors.items()
        if prior.is_fixed
    }
    point = np.moveaxis(points, -1, 0)
    with np.errstate(divide="ignore"):  # a spread may be fixed at zero
        coordinates, _ = uncentred(NUMPY, formulation, point, fixed, anchors(formulation))
    return _from_coordinates(NUMPY, formulation, coordinates) | fixed


def first_guess(formulation: Formulation) -> Floats:
    if formulation.populations:
        return np.concatenate([first_guess(each) for each in formulation.populations.values()])
    anchor = anchors(formulation)
    guesses = {
        formulation.law.scatter[0]: _LOG_MODULUS_GUESS,
        "n": np.log(_N_GUESS),
        oxidation.ACTIVATION.name: np.log(_ACTIVATION_GUESS),
        "B": max(0.1, float(anchor["log_strength"] - anchor["log_test_stress"])),
    }
    if formulation.evidence.has_bundles:
        # A bundle fails where a fibre's H is 1/(m e), and only narrowly around that.
        log_size = np.log(formulation.evidence.size / formulation.working_size).mean()
        levels = ("sigma_0", oxidation.PREFACTOR.name, oxidation.CONSTANT.name)
        guesses |= dict.fromkeys(levels, -_LOG_MODULUS_GUESS - 1 - log_size)
    if formulation.spreads:
        guesses |= _guesses_for_batches(formulation, float(anchor["log_strength"]))

    def guess(name: str) -> float:
        prior = formulation.priors[name]
        if prior.vague:
            return guesses.get(_stand_in(formulation, name), 0.0)
        centre, spread = prior.centre_and_spread()
        return np.log(spread / 2) if prior.family == "half-normal" else centre

    effects = len(formulation.spreads) * len(formulation.evidence.batches)
    return np.array([*map(guess, formulation.free), *np.zeros(effects)])


def _guesses_for_batches(formulation: Formulation, log_strength: float) -> dict[str, float]:
    """The law's own guess, in the logarithms of its parameters."""
    law = formulation.law
    centred = {each.name: 0.0 for each in law.parameters} | {law.scatter[0]: _LOG_MODULUS_GUESS}
    plain, _ = law.uncentred(NUMPY, centred, list(centred), log_strength)
    if formulation.parameters[law.level].floor is None:
        plain[law.level] = np.log(plain[law.level])
    return plain
