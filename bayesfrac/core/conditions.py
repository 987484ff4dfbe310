"""The numeric conditions of a test.

This one table drives how they are read, held, sorted, compared, saved and listed, and hands each
to the likelihood as a column. A new one is a row here, and its use in the physics.
"""

from typing import Any, NamedTuple

from bayesfrac.units import quantity, read_ratio


class Condition(NamedTuple):
    """A positive number that describes how a specimen was tested. It is 0 where there is none.

    Attributes
    ----------
    name : str
        Its key in `Test.conditions`, in `Observations.conditions` and in a saved fit.
    key : str
        Its name under [[tests]], and as a table's column.
    unit : str
        The unit in which it is held.
    heading : str
        The head of its column in the report's list of specimens.
    shown_unit : str
        The unit in which people read it, which is `shown_size` times the `unit`.
    same_within : float
        The greatest ratio between tests that count as made alike.
    lead_in : str
        The words before its value, in the name of a group of such tests.
    afterword : str
        Any words after its range in the account of a series, where the unit does not tell.
    aliases : str
        Other names of its column, without case or punctuation, with spaces between.
    may_be_none : bool
        Whether a cell may say "none" or "inert".
    is_complement : bool
        Whether it is one minus the number that people state, which may be 0 or below.
    prefix : str
        What precedes its key in the likelihood's columns, and so leaves that name to a user's law.
    """

    name: str
    key: str
    unit: str
    heading: str
    shown_unit: str
    same_within: float
    shown_size: float = 1.0
    lead_in: str = "at"
    afterword: str = ""
    aliases: str = ""
    may_be_none: bool = True
    is_complement: bool = False
    prefix: str = ""

    @property
    def column(self) -> str:
        return self.prefix + self.key

    def read(self, entry: Any) -> float:
        """Return it as it is held, from a key of a study."""
        return 1 - read_ratio(entry) if self.is_complement else quantity(entry, self.unit)

    def shown(self, value: Any) -> Any:
        """Return it as people read it, in the `shown_unit`."""
        return 1 - value if self.is_complement else value / self.shown_size


RATE = Condition(
    name="rate",
    key="stress_rate",
    unit="MPa/h",
    heading="rate",
    shown_unit="MPa/s",
    shown_size=3600.0,
    same_within=1.5,
    aliases="stressingrate spannungsrate spannungsgeschwindigkeit",
)
PROOF = Condition(
    name="proof",
    key="proof_stress",
    unit="MPa",
    heading="proof",
    shown_unit="MPa",
    same_within=1.04,
    lead_in="after a proof at",
    afterword=" in proof",
)
TEMPERATURE = Condition(
    name="temperature",
    key="temperature",
    unit="K",
    heading="T",
    shown_unit="K",
    same_within=1.017,
    lead_in="and",
    aliases="temp temperatur",
    may_be_none=False,
)
FREQUENCY = Condition(
    name="frequency",
    key="frequency",
    unit="1/h",
    heading="frequency",
    shown_unit="Hz",
    shown_size=3600.0,
    same_within=1.5,
    lead_in="and",
    aliases="freq frequenz prueffrequenz",
    prefix="cycle_",
)
SWING = Condition(
    name="swing",
    key="ratio",
    unit="",
    heading="R",
    shown_unit="",
    same_within=1.06,
    lead_in="and R =",
    afterword="as R",
    aliases="r rratio stressratio loadratio spannungsverhaeltnis",
    is_complement=True,
    prefix="cycle_",
)
# Specimens are sorted in this order, so add rows at the end, or seeded draws will change.
CONDITIONS = (RATE, PROOF, TEMPERATURE, FREQUENCY, SWING)
# Those of a test in cycles, which has both.
OF_CYCLES = (FREQUENCY, SWING)

# Those of the test itself, which a proof precedes.
DURING_TEST = tuple(condition for condition in CONDITIONS if condition is not PROOF)
