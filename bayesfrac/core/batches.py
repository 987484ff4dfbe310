"""Partial pooling: each batch's strength and modulus scatter log-normally about the material's."""

from dataclasses import replace

from bayesfrac.laws.parameter import Parameter

NEW_BATCH = "new"
ENOUGH_BATCHES, MOST_BATCHES = 5, 100

# A few batches cannot bound their spread, so these priors carry information.
STRENGTH_SPREAD = Parameter(
    "batch_strength_spread",
    "deviation of ln strength between batches",
    "",
    (0.0, 0.3),
    half_normal=True,
)
MODULUS_SPREAD = replace(
    STRENGTH_SPREAD,
    name="batch_modulus_spread",
    meaning="deviation of ln modulus between batches",
    default_range=(0.0, 0.6),
    may_be_zero=True,
)
SPREADS = (STRENGTH_SPREAD, MODULUS_SPREAD)


def effect_name(spread: str) -> str:
    """Of the batches' own deviations, which scatter by that spread."""
    return "effect".join(spread.rsplit("spread", 1))
