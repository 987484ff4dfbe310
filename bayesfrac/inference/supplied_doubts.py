"""Reasons not to sign on draws that were made elsewhere. Each is a message of `doubtful-draws`."""

import math
from collections.abc import Collection, Iterator
from typing import Any

import numpy as np

from bayesfrac.bodies.spectrum import SIZE_UNITS, Floats
from bayesfrac.core.fit import MIN_ESS
from bayesfrac.errors import listed
from bayesfrac.inference.trace_notes import Reference
from bayesfrac.laws import LAWS
from bayesfrac.laws.law import Law
from bayesfrac.units import quantity


def poor_sampling(source: Any, varying: list[Floats]) -> Iterator[str]:
    if not varying:
        return
    if (count := varying[0].size) < MIN_ESS:
        yield f"{count} draws are too few for a bound. Supply at least {MIN_ESS}."
        return
    from bayesfrac.inference.arviz_library import diagnose  # slow to load

    if len(varying[0]) == 1:  # R-hat needs two chains
        varying = [own[0, count % 2 :].reshape(2, -1) for own in varying]
    diverging = getattr(getattr(source, "sample_stats", None), "diverging", np.zeros(1))
    if faults := diagnose(varying, np.asarray(diverging)).faults():
        yield f"The draws have not converged: {listed(faults)}. Sample longer, or mend the model."


def other_reference(
    recorded: list[dict[str, str]], used: Reference, *, is_ambiguous: bool
) -> Iterator[str]:
    def agrees(keys: dict[str, str]) -> bool:
        if keys.get("flaws", used.flaws) != used.flaws:
            return False
        size = keys.get("reference_size")
        return size is None or math.isclose(quantity(size, SIZE_UNITS[used.flaws]), used.size)

    if recorded and not any(map(agrees, recorded)):
        made_for = listed(f'{key} = "{value}"' for key, value in recorded[0].items())
        yield (
            f"The draws are taken to be for {used}, but they were made with {made_for}. To state "
            "something else does not convert them."
        )
    if is_ambiguous:
        yield (
            "The model has several kinds of flaw or several reference sizes. State the flaws and "
            "the reference_size to which these draws belong."
        )


def other_law(law: Law, names: Collection[str]) -> Iterator[str]:
    own = {parameter.name for parameter in law.parameters}
    for other in LAWS.values():
        needed = {p.name for p in other.parameters if p.default_value is None}
        if needed <= set(names) and (ignored := sorted(needed - own)):
            yield (
                f"The draws have all the parameters of {other.name}, and {law.name} ignores "
                f"{listed(ignored)}. Name the law of your model, or drop what is not needed."
            )


def missing_constants(names: Collection[str]) -> Iterator[str]:
    for name in names:
        yield f"The model may have its own {name}, but the draws lack it. Add it."
