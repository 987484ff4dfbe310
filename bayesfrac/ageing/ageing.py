"""What an ageing provides: the physics of time. As it stands, this class does not age."""

import math
from dataclasses import dataclass
from typing import ClassVar

from bayesfrac.ageing.history import History
from bayesfrac.ageing.reach import Reach
from bayesfrac.ageing.stage import Equivalent, Stage
from bayesfrac.errors import UnidentifiedError
from bayesfrac.laws.maths import NUMPY, Maths, Tensor
from bayesfrac.laws.parameter import Parameter, Values

TOUGHNESS = Parameter("toughness", "fracture toughness K_Ic", "MPa mm^0.5", (1.0, 1e3))
GEOMETRY_FACTOR = Parameter("geometry_factor", "Y in K = Y σ √a", "", (0.1, 10.0))


@dataclass(frozen=True)
class Ageing:
    """How flaws worsen in time, as a map from a stress and a time to an inert strength.

    A subclass has a `name`, lists its `statable` parameters, and writes `equivalent_stress`. That
    serves steady loads. Any other service is refused unless its methods are written too:

    - `under_history` for a load that varies;
    - `before_hold` for a proof test that lasts;
    - `before_unloading` and `least_left` for one that unloads slowly.

    Any fields say which form the tests allow, and are saved with a fit.

    Attributes
    ----------
    name : str
        The name in results and in saved fits.
    statable : tuple of Parameter
        Those that a study may state. To state one picks this ageing.
    products : tuple of Parameter
        Those that stand for several others, where the tests cannot tell these apart.
    assumption : str
        The sentence for the report.
    takes_ramps : bool
        Whether `equivalent_stress` heeds `Stage.is_ramp`, as tests at a stress rate need.
    takes_bundles : bool
        Whether the damage is the same at any stress, since a fibre's stress rises as others break.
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
    takes_ramps: ClassVar[bool] = False
    takes_bundles: ClassVar[bool] = False
    needs_temperature: ClassVar[bool] = False
    needs_of_law: ClassVar[tuple[str, ...]] = ()
    time_exponent: ClassVar[str] = ""

    def equivalent_stress(self, xp: Maths, values: Values, stage: Stage) -> Equivalent:
        """Return ln of the inert strength that just lasts a steady stage, and its two slopes.

        Parameters
        ----------
        xp : Maths
            The functions to use, NumPy's or PyTensor's, as in `Law.log_hazard`.
        values : mapping of str to array
            The parameters by name, in their own units. They broadcast with the stage.
        stage : Stage
            Its `log_stress` is in MPa, its `log_time` in h, and its `temperature` in K.
        """
        return Equivalent(stage.log_stress, 1.0, 0.0)

    def under_history(self, values: Values, stage: Stage) -> Tensor:
        """Return ln of the inert strength that just lasts `stage.history` for the stage's time."""
        raise self.refusal("history")

    def before_hold(self, xp: Maths, values: Values, stage: Stage, log_left: Tensor) -> Tensor:
        """Return ln of the inert strength that the stage's hold brings down to exp(log_left)."""
        raise self.refusal("proof_time")

    def before_unloading(self, xp: Maths, values: Values, stage: Stage, log_left: Tensor) -> Tensor:
        """Return ln of the inert strength that its unloading brings down to exp(log_left)."""
        raise self.refusal("proof_unloading")

    def least_left(self, xp: Maths, values: Values, stage: Stage) -> Tensor:
        """Return ln of the least inert strength with which a flaw comes out of that unloading."""
        raise self.refusal("proof_unloading")

    # The rest has defaults that are right for any ageing.

    def prepared(self, history: History, draws: Values) -> History:
        """Return the history, with whatever is worth working out once for these draws."""
        return history

    def log_dose(self, values: Values, stage: Stage) -> Tensor:
        """Return ln of the inert strength that just lasts a stage, over its highest stress."""
        if stage.history is not None:
            log_highest = stage.log_stress + math.log(stage.history.highest)
            return self.under_history(values, stage) - log_highest
        return self.equivalent_stress(NUMPY, values, stage).log_stress - stage.log_stress

    def log_milestones(self, values: Values, temperature: float | None) -> dict[str, Tensor]:
        """Return ln of times in h to report beside the predictions."""
        return {}

    def spreads(self) -> tuple[Parameter, ...]:
        """Return the spreads of its own differences between batches."""
        return ()

    def varied(self, xp: Maths, values: Values, effects: Values) -> dict[str, Tensor]:
        """Return the changed parameters of a batch, from its `effects` by their spread's name."""
        return {}

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        """Those on which `equivalent_stress` depends in this form."""
        return self.statable

    @property
    def follows_temperature(self) -> bool:
        return self.needs_temperature

    @property
    def reach(self) -> Reach:
        return Reach(other_temperatures=self.follows_temperature)

    # What follows from the methods that a subclass writes.

    @property
    def acts(self) -> bool:
        return self._writes("equivalent_stress")

    @property
    def takes_history(self) -> bool:
        return self._writes("under_history")

    @property
    def takes_hold(self) -> bool:
        return self._writes("before_hold")

    @property
    def takes_unloading(self) -> bool:
        return self._writes("before_unloading") and self._writes("least_left")

    def _writes(self, method: str) -> bool:
        return getattr(type(self), method) is not getattr(Ageing, method)

    def refusal(self, key: str) -> UnidentifiedError:
        """Return the error for a key of the study whose effect this ageing does not give."""
        lacks = f"; {self.name} does not say what it does to a flaw" if self.acts else ""
        return UnidentifiedError(f"a {key} needs crack growth, with n and B{lacks}")
