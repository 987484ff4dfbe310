"""All the specimens of a study, as arrays."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from bayesfrac.bodies.body import Body
from bayesfrac.bodies.spectrum import Floats
from bayesfrac.laws.summary import NO_SUMMARY
from bayesfrac.specimens.names import FAILED, LOADING
from bayesfrac.units import tidy

Flags = NDArray[np.bool_]

MEASURED = {"stress": "MPa", "time": "h", "rate": "MPa/h", "proof": "MPa", "temperature": "K"}

# Sizes are compared as effective sizes at this Weibull modulus, before m is known.
NOMINAL_MODULUS = 10.0


class Test(NamedTuple):
    stress: float
    time: float
    status: str
    rate: float
    proof: float
    temperature: float
    batch: str
    specimens: int
    summary: tuple[float, ...]
    origin: str
    body: Body
    series: int
    row: int


@dataclass(frozen=True, eq=False)
class Evidence:
    """Peak stress in MPa, time under that stress in h, and outcome, for each specimen.

    The stress `rate` in MPa/h, the `proof` stress and the `temperature` in K are 0 where there is
    none. `body` indexes `bodies`. `series` and `row` lead back to the input, which `accounts`
    describes. An entry of several `specimens` is a published `summary` of them. An
    empty `batch` or `origin` is not known.
    """

    stress: Floats
    time: Floats
    status: NDArray[np.str_]
    rate: Floats
    proof: Floats
    temperature: Floats
    batch: NDArray[np.str_]
    specimens: NDArray[np.int64]
    summary: Floats
    origin: NDArray[np.str_]
    body: NDArray[np.int64]
    series: NDArray[np.int64]
    row: NDArray[np.int64]
    bodies: tuple[Body, ...]
    accounts: tuple[str, ...]

    @classmethod
    def collect(cls, tests: Sequence[Test], accounts: Sequence[str]) -> Self:
        """Sort the tests, so that the order of the input can change no result."""
        by_description = {test.body.description: test.body for test in tests}
        bodies = sorted(by_description.values(), key=lambda b: (nominal_size(b), b.description))
        place = {body.description: index for index, body in enumerate(bodies)}
        tests = sorted(tests, key=lambda test: (place[test.body.description], *test[:10]))
        return cls(
            **{
                key: np.array([getattr(test, key) for test in tests], dtype=float)
                for key in MEASURED
            },
            status=np.array([test.status for test in tests], dtype=str),
            batch=np.array([test.batch for test in tests], dtype=str),
            origin=np.array([test.origin for test in tests], dtype=str),
            specimens=np.array([test.specimens for test in tests], dtype=np.int64),
            summary=np.reshape([test.summary for test in tests], (len(tests), len(NO_SUMMARY))),
            body=np.array([place[test.body.description] for test in tests], dtype=np.int64),
            series=np.array([test.series for test in tests], dtype=np.int64),
            row=np.array([test.row for test in tests], dtype=np.int64),
            bodies=tuple(bodies),
            accounts=tuple(accounts),
        )

    def __len__(self) -> int:
        return len(self.stress)

    @property
    def has_bundles(self) -> bool:
        return any(body.spectrum.fibres for body in self.bodies)

    @property
    def origin_unknown(self) -> Flags:
        return self.failed & (self.origin == "")

    @property
    def summarised(self) -> Flags:
        return self.specimens > 1

    @cached_property
    def batches(self) -> list[str]:
        return [str(label) for label in np.unique(self.batch) if label]

    @property
    def batch_index(self) -> NDArray[np.int64]:
        return np.unique(self.batch, return_inverse=True)[1]

    @property
    def tested_size(self) -> float:
        return tidy(np.exp(np.log(self.size).mean()))

    @property
    def held(self) -> Flags:
        return self.time > 0

    @property
    def ramped(self) -> Flags:
        return self.rate > 0

    @property
    def timed(self) -> Flags:
        return self.held | self.ramped

    @property
    def oxidised(self) -> Flags:
        return self.held & (self.temperature > 0)

    @property
    def duration(self) -> Floats:
        """How long each test took, or 0 where that does not count."""
        return np.divide(self.stress, self.rate, out=self.time.copy(), where=self.ramped)

    @property
    def failed(self) -> Flags:
        return self.status == FAILED

    @property
    def broke_on_loading(self) -> Flags:
        return self.status == LOADING

    @property
    def broke(self) -> Flags:
        return self.failed | self.broke_on_loading

    @property
    def static(self) -> Flags:
        """The lifetime tests, with those that never reached their stress."""
        return self.held | self.broke_on_loading

    @property
    def broke_at_once(self) -> Flags:
        """The specimens that say something of inert strength by breaking."""
        return (self.failed & ~self.timed) | self.broke_on_loading

    @property
    def single_strengths(self) -> Flags:
        return ~self.static & ~self.summarised

    @property
    def observed(self) -> Floats:
        return np.where(self.held, self.time, self.stress)

    @cached_property
    def size(self) -> Floats:
        return np.array([nominal_size(body) for body in self.bodies])[self.body]

    @property
    def middle_body(self) -> int:
        """The index of the middle one in size, among the strength tests if there are any."""
        bodies = self.body if self.static.all() else self.body[~self.static]
        return int(bodies[len(bodies) // 2])

    def only(self, rows: Any) -> Self:
        changes: dict[str, Any] = {key: getattr(self, key)[rows] for key in Test._fields}
        return replace(self, **changes)

    def repeated(self, index: int, key: str, values: Floats) -> Self:
        """One specimen, with each of `values` in turn under `key`."""
        changes: dict[str, Any] = {
            key: values,
            "body": np.zeros(len(values), dtype=np.int64),
            "bodies": (self.bodies[self.body[index]],),
        }
        return replace(self.only([index] * len(values)), **changes)

    def as_tests(self) -> list[Test]:
        columns = {key: getattr(self, key).tolist() for key in Test._fields}
        columns["summary"] = map(tuple, self.summary)
        columns["body"] = [self.bodies[index] for index in self.body]
        return list(map(Test._make, zip(*columns.values(), strict=True)))

    def same_specimens(self, other: Self) -> bool:
        return np.array_equal(self.status, other.status) and all(
            np.allclose(getattr(self, key), getattr(other, key), rtol=1e-6, atol=0)
            for key in MEASURED
        )


def nominal_size(body: Body) -> float:
    return float(body.spectrum.effective_size(NOMINAL_MODULUS))
