"""The coordinates in which the sampler moves.

In the parameters themselves the posterior is a thin curved ridge. In what the data fix directly,
such as the hazard at a typical stress, it is nearly normal. The Jacobian keeps the prior as stated.
"""

import numpy as np

from bayesfrac.bodies.spectrum import Floats
from bayesfrac.inference.formulation import Formulation
from bayesfrac.laws.crack_growth import LIFE_CONSTANT
from bayesfrac.laws.law import Parameter, Values
from bayesfrac.laws.maths import NUMPY, Maths, Tensor

_LOG_MODULUS_GUESS = np.log(5.0)


def anchors(formulation: Formulation) -> dict[str, Floats]:
    """ln of a typical strength, and of a typical test stress and time."""
    evidence = formulation.evidence

    def typical(values: Floats, *choices: Tensor) -> Floats:
        chosen = next((values[among] for among in choices if among.any()), np.ones(1))
        return np.array(np.mean(np.log(chosen)))

    in_time = (evidence.held & evidence.failed, evidence.held)
    return {
        "log_strength": typical(evidence.stress, evidence.broke_at_once, *in_time, ~evidence.held),
        "log_test_stress": typical(evidence.stress, *in_time),
        "log_test_time": typical(evidence.time, *in_time),
    }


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
    moved, log_jacobian = law.uncentred(xp, moved, centred, anchor["log_strength"])

    log_exposure = 2 * anchor["log_test_stress"] + anchor["log_test_time"]
    if formulation.lifetimes_alone:
        moved[LIFE_CONSTANT] = log_scale = moved.pop(law.stress_scale)
        factor = xp.exp(moved["n"]) / law.stress_power(_from_coordinates(xp, formulation, moved))
        moved[LIFE_CONSTANT] = log_exposure + factor * log_scale
        log_jacobian = log_jacobian + xp.log(factor)
    elif "B" in centred:
        # The sampler moves in ln(equivalent stress / stress) of the typical lifetime test.
        moved["B"] = log_exposure - xp.exp(moved["n"]) * moved["B"]
        log_jacobian = log_jacobian + moved["n"]
    return moved, log_jacobian


def working_values(formulation: Formulation, points: Floats) -> dict[str, Floats]:
    """The parameters at points of the sampler, whose coordinates lie along the last axis."""
    fixed = {
        name: np.full(points.shape[:-1], prior.lower)
        for name, prior in formulation.priors.items()
        if prior.is_fixed
    }
    point = np.moveaxis(points, -1, 0)
    coordinates, _ = uncentred(NUMPY, formulation, point, fixed, anchors(formulation))
    return _from_coordinates(NUMPY, formulation, coordinates) | fixed


def first_guess(formulation: Formulation) -> Floats:
    anchor = anchors(formulation)
    guesses = {
        formulation.law.scatter[0]: _LOG_MODULUS_GUESS,
        "n": np.log(20.0),
        "B": max(0.1, float(anchor["log_strength"] - anchor["log_test_stress"])),
    }
    return np.array(
        [
            guesses.get(_stand_in(formulation, name), 0.0)
            if prior.vague
            else prior.centre_and_spread()[0]
            for name, prior in formulation.priors.items()
            if not prior.is_fixed
        ]
    )
