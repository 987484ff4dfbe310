"""All the specimens of a study, as arrays in the order of the input."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from bayesfrac.bodies.body import Body
from bayesfrac.bodies.spectrum import Floats
from bayesfrac.core.conditions import (
    CONDITIONS,
    FREQUENCY,
    PROOF,
    RATE,
    SWING,
    TEMPERATURE,
    Condition,
)
from bayesfrac.core.summary import NO_SUMMARY
from bayesfrac.units import tidy

Flags = NDArray[np.bool_]
Integers = NDArray[np.int64]

FAILED, RUNOUT, LOADING = "failed", "runout", "loading"
STRENGTH_TESTS = "strength tests"  # the subject of a warning that concerns only these
# Sizes are compared as effective sizes at this Weibull modulus, before m is known.
NOMINAL_MODULUS = 10.0
# What every test has beside its outcome and its conditions, with its type.
LABELS: dict[str, type] = {"batch": str, "count": np.int64, "origin": str}
LABELS |= {"series": np.int64, "row": np.int64}
_COLUMNS = ("held_stress", "lower", "upper", "summary", "body", "profile", *LABELS)


class Test(NamedTuple):
    """One row of a table. `others` is the body as other kinds of flaws see it.

    With `last_intact`, it broke between then and `time`. No model uses what is `logged`.
    A `profile` has the time at which each step begins, and its share of the `stress`.
    """

    body: Body
    stress: float
    time: float = 0.0
    status: str = FAILED
    conditions: Mapping[str, float] = {}
    batch: str = ""
    origin: str = ""
    count: int = 1  # type: ignore[assignment]
    summary: tuple[float, ...] = NO_SUMMARY
    series: int = 0
    row: int = 0
    others: Mapping[str, Body] = {}
    last_intact: float = np.nan
    logged: Mapping[str, float] = {}
    profile: tuple[tuple[float, float], ...] = ()

    def under(self, condition: Condition) -> float:
        """Return the value of one of its conditions, or 0 if it has none."""
        return self.conditions.get(condition.name, 0.0)

    @property
    def rate(self) -> float:
        return self.under(RATE)

    @property
    def temperature(self) -> float:
        return self.under(TEMPERATURE)

    @property
    def last_stress(self) -> float:
        """Its stress, or that of the step in which it ended."""
        shares = [share for begin, share in self.profile if begin < self.time]
        return self.stress * (shares[-1] if shares else 1.0)

    @property
    def body_keys(self) -> tuple[str, ...]:
        """The keys of its body for every kind of flaw. Specimens share a body only if all agree."""
        return self.body.key, *(body.key for _, body in sorted(self.others.items()))


class Source(NamedTuple):
    """What was read for one series: as an `account` in the study's keys, and in plain `words`.

    `name` is that of its table, and empty for a published summary.
    """

    name: str
    account: str
    words: str


@dataclass(frozen=True, eq=False)
class Observations:
    """The specimens of a study: how each was tested, and how its test ended.

    You get them as `Fit.observations`. The arrays have one entry for each specimen or published
    summary, in the order of the input.

    Attributes
    ----------
    stress : ndarray
        The peak stress in MPa at which each test ended.
    time : ndarray
        How long that stress was held, in h. It is 0 in a strength test.
    status : ndarray of str
        It is "failed", "runout" for a survivor, or "loading" for a lifetime specimen that broke
        before it reached its stress.
    held_stress : ndarray
        The peak stress of a lifetime test in MPa, or 0 in a strength test.
    lower : ndarray
        The lower limit of the lifetime in h, or of the strength in MPa. It is 0 for a break on
        loading, or before the first inspection.
    upper : ndarray
        The upper limit. It equals `lower`, except that it is infinite for a run-out, and is the
        later inspection for a lifetime that ended between two.
    rate : ndarray
        The stress rate in MPa/h, or 0 if there is none.
    proof : ndarray
        The proof stress in MPa, or 0 if there is none.
    temperature : ndarray
        The temperature in K, or 0 if there is none. An inert strength has it only where the
        strength retained is fitted or stated.
    conditions : dict of str to ndarray
        The last three by their names, and for a test in cycles its "frequency" in 1/h and its
        "swing", which is 1 - R. The `time` of such a test is its cycles over its frequency.
    profile : ndarray
        By specimen and step of a step-stress test: the time in h at which the step begins, and its
        share of the `stress`, which is then that of the highest step. Other tests have only zeros.
    logged : dict of str to ndarray
        Conditions that were recorded and do not enter the fit, with NaN where a specimen has none:
        the "humidity" in per cent, the "pH", the "temperature" of pooled strengths in K, and the
        "rate" in MPa/h of strengths that all share one.
    batch : ndarray of str
        The label of the batch, which is empty if it is not known.
    origin : ndarray of str
        The label of the fracture origin, which is empty if it is not known.
    count : ndarray of int
        The number of specimens in the entry. It is above 1 only for a published summary.
    summary : ndarray
        The terms of such a summary.
    body : ndarray of int
        The index of the specimen's body in `bodies`, and in `others` for other kinds of flaws.
    series : ndarray of int
        The number of the `[[tests]]` entry, counted from 1, which `accounts` describes.
    row : ndarray of int
        The row of the input.

    Examples
    --------
    >>> import bayesfrac
    >>> simulated = {"strength [MPa]": [380, 410, 450], "status": ["failed", "failed", "runout"]}
    >>> fit = bayesfrac.fit(simulated, parameters={"m": 10, "sigma_0": "400 MPa"})
    >>> fit.observations.stress.tolist(), fit.observations.status.tolist()
    ([380.0, 410.0, 450.0], ['failed', 'failed', 'runout'])
    """

    held_stress: Floats
    lower: Floats
    upper: Floats
    summary: Floats
    body: Integers
    conditions: dict[str, Floats]
    batch: NDArray[np.str_]
    count: Integers
    origin: NDArray[np.str_]
    series: Integers
    row: Integers
    profile: Floats
    bodies: tuple[Body, ...]
    others: dict[str, tuple[Body, ...]] = field(default_factory=dict)
    sources: tuple[Source, ...] = ()
    logged: dict[str, Floats] = field(default_factory=dict)

    @classmethod
    def collect(cls, tests: Sequence[Test] = (), sources: Sequence[Source] = ()) -> Self:
        by_keys = {test.body_keys: test for test in tests}
        kinds = sorted(by_keys.values(), key=lambda test: (nominal_size(test.body), test.body_keys))
        place = {test.body_keys: index for index, test in enumerate(kinds)}

        def column(key: str, kind: type = float) -> Any:
            return np.array([getattr(test, key) for test in tests], dtype=kind)

        return cls(
            **limits(
                column("stress"), column("time"), column("status", str), column("last_intact")
            ),
            **{key: column(key, kind) for key, kind in LABELS.items()},
            conditions={
                condition.name: np.array([test.under(condition) for test in tests], dtype=float)
                for condition in CONDITIONS
            },
            profile=_padded([test.profile for test in tests]),
            summary=column("summary").reshape(len(tests), len(NO_SUMMARY)),
            body=np.array([place[test.body_keys] for test in tests], dtype=np.int64),
            bodies=tuple(test.body for test in kinds),
            others={
                flaws: tuple(test.others[flaws] for test in kinds)
                for flaws in (kinds[0].others if kinds else ())
                if all(flaws in test.others for test in kinds)
            },
            sources=tuple(sources),
            logged={
                name: np.array([test.logged.get(name, np.nan) for test in tests])
                for name in sorted({name for test in tests for name in test.logged})
            },
        )

    @property
    def accounts(self) -> tuple[str, ...]:
        """What was read for each series."""
        return tuple(source.account for source in self.sources)

    def as_tests(self) -> list[Test]:
        keys = ("stress", "time", "status", "last_intact", *LABELS)
        return [
            Test(
                self.bodies[body],
                conditions={name: own[index].item() for name, own in self.conditions.items()},
                summary=tuple(self.summary[index]),
                profile=tuple((begin, share) for begin, share in self.profile[index] if share),
                logged={name: column[index].item() for name, column in self.logged.items()},
                others={flaws: bodies[body] for flaws, bodies in self.others.items()},
                **{key: getattr(self, key)[index].item() for key in keys},
            )
            for index, body in enumerate(self.body)
        ]

    def __len__(self) -> int:
        return len(self.lower)

    def only(self, rows: Any) -> Self:
        changes: dict[str, Any] = {key: getattr(self, key)[rows] for key in _COLUMNS}
        conditions = {name: column[rows] for name, column in self.conditions.items()}
        logged = {name: column[rows] for name, column in self.logged.items()}
        return replace(self, conditions=conditions, logged=logged, **changes)

    def logged_range(self, name: str, among: Flags | bool = True) -> tuple[float, float] | None:
        """Return the least and the greatest value of a logged condition, if any specimen has it."""
        values = self.logged.get(name, np.full(len(self), np.nan))
        values = values[np.isfinite(values) & among]
        return (float(values.min()), float(values.max())) if len(values) else None

    @cached_property
    def order(self) -> Integers:
        """A sorted order, in which the order of the input can change no random result."""
        measured = [self.stress, self.time, self.status, *self.conditions.values()]
        keys = [
            self.body,
            *measured,
            self.batch,
            self.count,
            *self.summary.T,
            self.origin,
            self.lower,
            *self.profile.reshape(len(self), 2 * self.profile.shape[1]).T,
        ]
        return np.lexsort(keys[::-1])

    def same_specimens(self, other: Self) -> bool:
        """Whether both hold the same results, in any order."""
        ours, theirs = (
            [own.held_stress, own.lower, own.upper, *own.conditions.values()]
            for own in (self.only(self.order), other.only(other.order))
        )
        return len(self) == len(other) and np.allclose(ours, theirs, rtol=1e-6, atol=0)

    def bodies_for(self, flaws: str) -> tuple[Body, ...]:
        return self.others.get(flaws, self.bodies)

    def seen_by(self, origin: str, flaws: str) -> Self:
        """Return them as one population sees them: a break from another origin is a run-out."""
        upper = np.where((self.origin == origin) | (not origin), self.upper, np.inf)
        return replace(self, upper=upper, bodies=self.bodies_for(flaws), others={})

    def pinned_to(self, times: Floats) -> Self:
        """Return them as if those that broke between inspections had broken at these times."""
        lower, upper = (np.where(self.broke_earlier, times, x) for x in (self.lower, self.upper))
        return replace(self, lower=lower, upper=upper)

    @property
    def at_midpoints(self) -> Self:
        """The specimens with one time each, midway between inspections, as plots need."""
        middle = np.sqrt(self.lower * self.observed)
        return self.pinned_to(np.where(middle > 0, middle, self.observed / 2))

    # The conditions.

    @property
    def rate(self) -> Floats:
        return self.conditions[RATE.name]

    @property
    def proof(self) -> Floats:
        return self.conditions[PROOF.name]

    @property
    def temperature(self) -> Floats:
        return self.conditions[TEMPERATURE.name]

    @property
    def frequency(self) -> Floats:
        return self.conditions[FREQUENCY.name]

    @property
    def swing(self) -> Floats:
        return self.conditions[SWING.name]

    # The kinds of test.

    @property
    def cyclic(self) -> Flags:
        return self.held & (self.frequency > 0)

    @property
    def stepped(self) -> Flags:
        return self.profile[..., 1].sum(axis=1) > 0

    @property
    def static(self) -> Flags:
        """The lifetime tests, with those that never reached their stress."""
        return self.held_stress > 0

    @property
    def held(self) -> Flags:
        return self.static & (self.observed > 0)

    @property
    def ramped(self) -> Flags:
        return self.rate > 0

    @property
    def timed(self) -> Flags:
        return self.held | self.ramped

    @property
    def inert(self) -> Flags:
        """The strength tests in which no crack grows."""
        return ~self.static & ~self.ramped

    @property
    def heated(self) -> Flags:
        return self.held & (self.temperature > 0)

    @property
    def timed_temperatures(self) -> Floats:
        """The temperatures of the tests in time, where they are known."""
        return self.temperature[self.timed & (self.temperature > 0)]

    @property
    def summarised(self) -> Flags:
        return self.count > 1

    @property
    def single_strengths(self) -> Flags:
        return ~self.static & ~self.summarised

    @property
    def only_lifetimes(self) -> bool:
        """Whether nothing here depends on the inert strength."""
        return bool(self.held.all() and self.failed.any() and not self.proof.any())

    # The outcomes.

    @property
    def broke(self) -> Flags:
        return np.isfinite(self.upper)

    @property
    def broke_on_loading(self) -> Flags:
        return self.upper == 0

    @property
    def broke_earlier(self) -> Flags:
        return self.broke & (self.lower < self.upper)

    @property
    def failed(self) -> Flags:
        """The specimens whose strength or lifetime was measured, if only between inspections."""
        return self.broke & (self.lower > 0)

    @property
    def last_intact(self) -> Floats:
        """When those that broke between inspections were last intact, and NaN for the others."""
        return np.where(self.broke_earlier, self.lower, np.nan)

    @cached_property
    def observed(self) -> Floats:
        """The strength or the lifetime at which each outcome was seen."""
        return np.where(self.broke, self.upper, self.lower)

    @property
    def broke_at_once(self) -> Flags:
        """The specimens that say something of inert strength by breaking."""
        return self.broke & ~self.timed

    @cached_property
    def status(self) -> NDArray[np.str_]:
        return np.select([self.broke_on_loading, self.broke], [LOADING, FAILED], RUNOUT)

    @cached_property
    def stress(self) -> Floats:
        """The peak stress at which each test ended."""
        return np.where(self.static, self.held_stress, self.lower)

    @property
    def last_stress(self) -> Floats:
        """The same, but in a step-stress test that of the step in which it ended."""
        share = np.ones(len(self))
        for begin, own in self.profile.transpose(1, 2, 0):
            share = np.where((own > 0) & (begin < np.maximum(self.time, 1e-300)), own, share)
        return self.stress * share

    @cached_property
    def time(self) -> Floats:
        """How long that stress was held."""
        return np.where(self.static, self.observed, 0.0)

    @property
    def duration(self) -> Floats:
        """How long each test took, or 0 where that does not count."""
        return np.divide(self.stress, self.rate, out=self.time.copy(), where=self.ramped)

    @property
    def stopped_at(self) -> Floats:
        """Where each test would have been stopped: at the latest run-out of its series, if any."""
        limit = np.where(self.broke, np.inf, self.lower)
        for series in np.unique(self.series[~self.broke]):
            latest = self.lower[(self.series == series) & ~self.broke].max()
            limit[(self.series == series) & self.broke & (self.lower <= latest)] = latest
        return limit

    # The batches and the bodies.

    @cached_property
    def batches(self) -> list[str]:
        return [str(label) for label in np.unique(self.batch) if label]

    @property
    def batch_index(self) -> Integers:
        return np.unique(self.batch, return_inverse=True)[1]

    @property
    def has_bundles(self) -> bool:
        return any(body.spectrum.fibres for body in self.bodies)

    @cached_property
    def size(self) -> Floats:
        return np.array([nominal_size(body) for body in self.bodies])[self.body]

    @property
    def tested_size(self) -> float:
        return tidy(np.exp(np.log(self.size).mean()))

    @property
    def middle_body(self) -> int:
        """The index of the middle one in size, among the strength tests if there are any."""
        bodies = np.sort(self.body if self.static.all() else self.body[~self.static])
        return int(bodies[len(bodies) // 2])


def limits(
    stress: Floats, time: Floats, status: NDArray[np.str_], last_intact: Floats
) -> dict[str, Any]:
    """`held_stress`, `lower` and `upper`, from the columns of a table."""
    is_static = (time > 0) | (status == LOADING)
    lower = np.where(is_static, time, stress)
    upper = np.where(status == RUNOUT, np.inf, lower)
    lower = np.where(np.isnan(last_intact), lower, last_intact)
    return {"held_stress": stress * is_static, "lower": lower, "upper": upper}


def _padded(profiles: Sequence[Sequence[tuple[float, float]]]) -> Floats:
    found = np.zeros((len(profiles), max(map(len, profiles), default=0), 2))
    for row, steps in zip(found, profiles, strict=True):
        row[: len(steps)] = np.reshape(steps, (-1, 2))
    return found


def nominal_size(body: Body) -> float:
    return float(body.spectrum.effective_size(NOMINAL_MODULUS))
