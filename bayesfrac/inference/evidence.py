"""All the specimens of a study, as arrays."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from bayesfrac.bodies.body import Body
from bayesfrac.bodies.spectrum import Floats, Spectrum
from bayesfrac.specimens.cells import FAILED, LOADING

Flags = NDArray[np.bool_]

# Sizes are compared as effective sizes at this Weibull modulus, before m is known.
NOMINAL_MODULUS = 10.0


class Test(NamedTuple):
    stress: float
    time: float
    status: str
    body: Body
    series: int
    row: int


@dataclass(frozen=True, eq=False)
class Evidence:
    """Peak stress in MPa, time under that stress in h, and outcome, for each specimen.

    `body` indexes `bodies`. `series` and `row` lead back to the input, which `accounts` describes.
    """

    stress: Floats
    time: Floats
    status: NDArray[np.str_]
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
        tests = sorted(tests, key=lambda test: (place[test.body.description], *test[:3]))
        return cls(
            stress=np.array([test.stress for test in tests], dtype=float),
            time=np.array([test.time for test in tests], dtype=float),
            status=np.array([test.status for test in tests], dtype=str),
            body=np.array([place[test.body.description] for test in tests], dtype=np.int64),
            series=np.array([test.series for test in tests], dtype=np.int64),
            row=np.array([test.row for test in tests], dtype=np.int64),
            bodies=tuple(bodies),
            accounts=tuple(accounts),
        )

    def __len__(self) -> int:
        return len(self.stress)

    @property
    def held(self) -> Flags:
        return self.time > 0

    @property
    def failed(self) -> Flags:
        return self.status == FAILED

    @property
    def broke_on_loading(self) -> Flags:
        return self.status == LOADING

    @property
    def broke_at_once(self) -> Flags:
        """The specimens that say something of inert strength by breaking."""
        return (self.failed & ~self.held) | self.broke_on_loading

    @property
    def observed(self) -> Floats:
        return np.where(self.held, self.time, self.stress)

    @cached_property
    def size(self) -> Floats:
        return np.array([nominal_size(body) for body in self.bodies])[self.body]

    def spectra(self, reference_size: float) -> dict[str, Floats]:
        """`Spectrum.arrays` by specimen and entry. Short spectra end in entries without weight."""
        spectra = [body.spectrum for body in self.bodies] or [Spectrum.uniform(1.0)]
        if any(each.uniaxial for each in spectra):
            spectra = [replace(s, uniaxial=s.uniaxial or Spectrum.uniform(1.0)) for s in spectra]
        arrays = [each.arrays(reference_size) for each in spectra]

        def stacked(rows: list[Floats]) -> Floats:
            width = max(map(len, rows))
            return np.array([np.pad(row, (0, width - len(row))) for row in rows])[self.body]

        return {key: stacked([each[key] for each in arrays]) for key in arrays[0]}

    def same_specimens(self, other: Self) -> bool:
        return (
            np.array_equal(self.status, other.status)
            and np.allclose(self.stress, other.stress, rtol=1e-6, atol=0)
            and np.allclose(self.time, other.time, rtol=1e-6, atol=0)
        )


def nominal_size(body: Body) -> float:
    return float(body.spectrum.effective_size(NOMINAL_MODULUS))
