"""What an ageing provides. As it stands, this class is a material that does not age."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from bayesfrac.ageing.history import History
from bayesfrac.ageing.reach import Reach
from bayesfrac.ageing.stage import Equivalent, Stage, Tests
from bayesfrac.errors import Caution
from bayesfrac.laws.law import Law
from bayesfrac.laws.maths import Maths, Tensor
from bayesfrac.laws.parameter import Derived, Parameter, Take, Values

TOUGHNESS = Parameter("toughness", "fracture toughness K_Ic", "MPa mm^0.5", (1.0, 1e3))
GEOMETRY_FACTOR = Parameter("geometry_factor", "Y in K = Y σ √a", "", (0.1, 10.0))
NONE_IN_TIME = "no specimen failed in time under load"

# Centres the law's parameters around ln of a typical inert stress.
CentreLaw = Callable[[Take, Tensor], None]


@dataclass(frozen=True)
class Ageing:
    """A subclass names its parameters, and writes `is_called_for` and `equivalent_stress`.

    Its fields say which form the tests allow. With `lifetimes_alone` they fix only a product that
    holds the law's stress scale: that scale is then 1, and the map divides by it.

    Attributes
    ----------
    statable : tuple of Parameter
        Those that a study may state.
    products : tuple of Parameter
        Those that stand for several others, where the tests cannot tell these apart.
    assumption : str
        The sentence for the report.
    follows_load : bool
        Whether the damage depends on the stress, as it varies in a history or among fibres.
    needs_temperature : bool
        Whether it says nothing at all without one.
    needs_of_law : tuple of str
        The parameters that the law must have. They are tied to the reference size.
    time_exponent : str
        The parameter, if any, that turns the scatter of life into that of strength.
    """

    name: ClassVar[str] = "none"
    statable: ClassVar[tuple[Parameter, ...]] = ()
    products: ClassVar[tuple[Parameter, ...]] = ()
    assumption: ClassVar[str] = ""
    follows_load: ClassVar[bool] = False
    needs_temperature: ClassVar[bool] = False
    needs_of_law: ClassVar[tuple[str, ...]] = ()
    time_exponent: ClassVar[str] = ""

    lifetimes_alone: bool = False

    @classmethod
    def is_called_for(cls, tests: Tests, stated: Collection[str]) -> bool:
        """Whether these tests, or the parameters that the study states, ask for this ageing."""
        return False

    @classmethod
    def suited_to(cls, tests: Tests, stated: Collection[str], *, scale_is_open: bool) -> Self:
        """The form that the tests can fix. `scale_is_open` where only lifetimes tell the scale."""
        return cls()

    @property
    def acts(self) -> bool:
        return type(self) is not Ageing

    @property
    def follows_temperature(self) -> bool:
        return self.needs_temperature

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        """Those on which `equivalent_stress` depends in this form."""
        return self.statable

    def equivalent_stress(self, xp: Maths, values: Values, stage: Stage) -> Equivalent:
        return Equivalent(stage.log_stress, 1.0, 0.0)

    # The rest is optional. First, for histories and earlier stages.

    def least_left(self, xp: Maths, values: Values, stage: Stage) -> Tensor:
        """ln of the least inert strength with which a flaw can come out of this steady stage."""
        return stage.log_stress

    def strength_before(self, xp: Maths, values: Values, stage: Stage, log_left: Tensor) -> Tensor:
        """ln of the inert strength that this steady stage brings down to exp(log_left)."""
        return log_left

    def prepared(self, history: History, draws: Values) -> History:
        """The history, with whatever is worth working out once for these draws."""
        return history

    # For lifetimes alone, and for batches.

    def absorbs(self, law: Law) -> tuple[str, ...]:
        """The law's parameters that are 1, since its own stand for them."""
        return (law.stress_scale,) if self.lifetimes_alone else ()

    def absorbed(self, xp: Maths, law: Law, values: Values, scale: Tensor) -> dict[str, Tensor]:
        """The product that holds the law's stress scale, once that is `scale` and no longer 1."""
        raise NotImplementedError("only for lifetimes alone")

    def log_dose(self, values: Values, stage: Stage) -> Tensor:
        """What must be large if lifetimes alone are to say something, up to a constant."""
        raise NotImplementedError("only for lifetimes alone")

    def spreads(self) -> tuple[Parameter, ...]:
        """Of its own differences between batches."""
        return ()

    def varied(self, xp: Maths, values: Values, effects: Values) -> dict[str, Tensor]:
        """The changed parameters of a batch, from its `effects` by the name of their spread."""
        return {}

    # For the sampler.

    def anchors(self, tests: Tests) -> dict[str, Tensor]:
        """What is typical of the tests, for `centre` and `first_guess`."""
        return {}

    def centre(
        self, xp: Maths, law: Law, centre_law: CentreLaw, take: Take, anchors: Values
    ) -> None:
        """As `Law.centre`, for the parameters of both."""
        centre_law(take, anchors["log_strength"])

    def first_guess(self, anchors: Values) -> dict[str, Tensor]:
        """In the coordinates of `centre`. The law's for its stress scale is `scale_guess`."""
        return {}

    # For the results.

    def unidentified(
        self, law: Law, tests: Tests, known: Collection[str], *, has_level: bool, has_ratio: bool
    ) -> dict[str, str]:
        """The parameters that the tests cannot fix, and why.

        `has_level` where the inert strength is known, and `has_ratio` where the scatter of both
        strength and life is.
        """
        return {}

    @property
    def reach(self) -> Reach:
        return Reach(fast_fracture=not self.lifetimes_alone)

    def in_products(self, names: Collection[str]) -> list[str]:
        """The parameters, not among these `names`, that appear only in a product."""
        return []

    def assumed(self, law: Law, free: Values) -> Collection[str]:
        """Those of these draws that rest on their priors, however narrow they have become."""
        return ()

    def derived(self, law: Law, values: Values) -> Iterator[Derived]:
        return iter(())

    def log_milestones(self, values: Values, temperature: float | None) -> dict[str, Tensor]:
        """ln of times in h to report beside the predictions."""
        return {}

    def cautions(self, law: Law, names: Collection[str]) -> Iterator[Caution]:
        return iter(())


def typical_log(values: Tensor, *choices: Tensor) -> Tensor:
    """The mean ln of the values, in the first of these selections that has any."""
    return np.log(next((values[among] for among in choices if among.any()), np.ones(1))).mean()
