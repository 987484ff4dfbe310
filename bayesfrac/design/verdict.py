"""The terms of a verdict: the governing law, the objections, and the choices behind them."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from bayesfrac.design.estimates import Prediction

Predictions = Mapping[str, Mapping[str, Prediction]]

# What settles each choice that a study can leave open.
CHOICES = {
    "other-law": "Design for the stricter law, or add tests that reject it.",
    "rejected-law": "Only tests nearer the part's size can show which tail holds.",
    "threshold": "No test can show that a threshold holds in a part. Design without it, or make "
    "one by a proof test.",
    "uneven-scatter": "Find why the groups differ, and keep those that are like the part.",
    "flaws-unstated": "Find the fracture origins, and state flaws at the top of the study.",
    "lots-unstated": "State lots under [part].",
    "high-intensity": "Add lifetimes at lower stresses.",
    "proof-unloading": "State proof_unloading under [requirement].",
    "mesh-error": "Refine it where the risk lies, with quadratic elements and nodal stresses.",
}
OBJECTIONS = (
    *CHOICES,
    "no-law-fits",
    "unsafe-solution",
    "outside-validity",
    "nominal-size",
    "mixed-conditions",
    "possible-runouts",
    "possible-sector",
    "material-unstated",
    "doubtful-draws",
    "open-choices",
    "law-failed",
    "contradicted",
    "thermal-stress",
    "rate-unstated",
    "warmer-service",
    "temperature-unstated",
    "inert-strength-assumed",
    "short-life",
    "proof-loss",
)


class Choice(NamedTuple):
    """The other way to read the study, in `words` that start a sentence.

    `bound` is then that of the admissible stress, or without a target of the failure probability.
    It is NaN where it is not known, and the `note` says why. It stands `against` the bound of its
    own law. The choices of another law have none, and exclude each other. A proof's unloading has
    the `longest` time in h that keeps the requirement. `by_law` pairs `against` and `bound` for
    every law under which the choice was worked out.
    """

    code: str
    words: str
    bound: float
    against: float | None = None
    note: str = ""
    longest: float | None = None
    by_law: tuple[tuple[float, float], ...] = ()

    def factor_under(self, law_bound: float) -> float:
        """Under the law with this bound. Where that was not worked out, under the worst law."""
        if (own := dict(self.by_law).get(law_bound)) is not None:
            return own / law_bound
        return self.bound / (self.against or law_bound)


def lowest_together(choices: Sequence[Choice], design_value: float) -> tuple[float, list[Choice]]:
    """The design value with all the choices taken at once, and those that lower it.

    Under each law their factors multiply. The law that is worst for each alone need not be so then.
    """
    of_law = {c.bound: [c] for c in choices if c.against is None and c.bound < design_value}
    others = [choice for choice in choices if choice.against is not None]

    def under(law_bound: float) -> tuple[float, list[Choice]]:
        lowering = [choice for choice in others if choice.factor_under(law_bound) < 1]
        joint = law_bound * math.prod(choice.factor_under(law_bound) for choice in lowering)
        return joint, of_law.get(law_bound, []) + lowering

    laws = [design_value, *of_law, *(law for choice in others for law, _ in choice.by_law)]
    return min(map(under, laws), key=lambda found: found[0])


class Acceptance(NamedTuple):
    """An objection that the study accepts."""

    code: str
    message: str
    reason: str


def governing_law(candidates: Predictions) -> str | None:
    """The most conservative of the laws that LOO does not reject."""

    def leniency(law: str) -> tuple[float, float]:
        if found := candidates[law].get("admissible_stress"):
            return found.bound.value, found.own_bound
        found = candidates[law]["failure_probability"]
        return -found.bound.value, -found.own_bound

    laws = [law for law in candidates if candidates[law]]
    return min(laws, key=leniency) if len(laws) > 1 else next(iter(laws), None)
