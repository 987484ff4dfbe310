"""Partial pooling: each batch's strength and modulus scatter log-normally about the material's."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from bayesfrac.bodies.spectrum import Floats
from bayesfrac.errors import UnidentifiedError
from bayesfrac.inference.evidence import Evidence
from bayesfrac.inference.priors import Prior
from bayesfrac.laws.law import Law, Parameter, Values
from bayesfrac.laws.maths import Maths, Tensor

NEW_BATCH = "new"
ENOUGH_BATCHES, MOST_BATCHES = 5, 100

# A few batches cannot bound their spread, so these priors carry information.
STRENGTH = Parameter(
    "batch_strength_spread", "deviation of ln strength between batches", "", (0.0, 0.3), flat=True
)
MODULUS = Parameter(
    "batch_modulus_spread", "deviation of ln modulus between batches", "", (0.0, 0.6), flat=True
)
SPREADS = (STRENGTH, MODULUS)


def spread_priors(
    law: Law, priors: Mapping[str, Prior], evidence: Evidence, given: Mapping[str, Prior]
) -> dict[str, Prior]:
    if len(evidence.batches) < 2:
        return {}
    if law.stress_scale not in priors or evidence.oxidised.any() or evidence.has_bundles:
        raise UnidentifiedError(
            "batches need strengths, and are not modelled for bundles, oxidation or lifetimes "
            "alone. Fit each batch on its own, or list the batch column under ignore"
        )
    is_scatter_fixed = any(priors[name].is_fixed for name in law.scatter)
    return {
        each.name: given.get(each.name, replace(Prior.default(each), vague=False))
        for each in (SPREADS[:1] if is_scatter_fixed else SPREADS)
    }


def effect_name(spread: str) -> str:
    return spread.replace("spread", "effect")


def varied(
    xp: Maths, law: Law, values: Values, effects: Values, log_ratio: Tensor
) -> dict[str, Tensor]:
    """The parameters of batches, with `effects` by the name of their spread.

    The strength effect holds at the tested size, exp(log_ratio) times the size of `values`.
    """
    tested = {**values, law.level: law.rescaled(xp, values, log_ratio)}
    moved = {
        **tested,
        **law.varied(xp, tested, effects[STRENGTH.name], effects.get(MODULUS.name, 0.0)),
    }
    return {**moved, law.level: law.rescaled(xp, moved, -log_ratio)}


def with_new_batch(effects: Mapping[str, Floats], values: Values, seed: int) -> dict[str, Floats]:
    """Adds a last batch, which no test has seen."""
    rng = np.random.default_rng([seed, 0])
    return {
        name: np.concatenate([each, rng.normal(0, values[name][..., None])], axis=-1)
        for name, each in effects.items()
    }
