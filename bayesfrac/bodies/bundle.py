"""Parallel fibres that share their load equally."""

from dataclasses import dataclass, field, replace

from bayesfrac.bodies.body import Load
from bayesfrac.bodies.criteria import Criterion
from bayesfrac.bodies.spectrum import Spectrum
from bayesfrac.bodies.uniform import Fibre
from bayesfrac.errors import InputError

_MOST_FIBRES = 1e12


@dataclass(frozen=True, kw_only=True)
class Bundle(Fibre):
    """Its stress is the force over the section of all its fibres, and its size that of one."""

    fibres: float = field(metadata={"unit": ""})
    youngs_modulus: float | None = field(default=None, metadata={"unit": "MPa"})

    def __post_init__(self) -> None:
        if self.fibres % 1 or self.fibres > _MOST_FIBRES:
            raise InputError("fibres must be a whole number, at most 1e12")

    def spectrum(self, flaws: str, criterion: Criterion) -> Spectrum:
        return replace(super().spectrum(flaws, criterion), fibres=int(self.fibres))

    def load(self) -> Load | None:
        of_one = super().load()
        return of_one and of_one._replace(stress=of_one.stress / self.fibres)
