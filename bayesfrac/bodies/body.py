"""What the rest of the package knows of a specimen or a part."""

import hashlib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from bayesfrac.bodies.alternatives import WETTED, Alternative
from bayesfrac.bodies.mesh.field import StressField
from bayesfrac.bodies.spectrum import SIZE_UNITS, Spectrum
from bayesfrac.bodies.superposition.fields import Field, Fields, pressures_of
from bayesfrac.errors import Caution, InputError, counted
from bayesfrac.units import figure, quantity

LOAD_UNITS = {"force": "N", "pressure": "MPa", "factor": ""}
# Effective sizes at these moduli tell spectra apart, and unlike the entries they are insensitive to
# the rounding of another machine.
_MODULI_OF_KEY = np.geomspace(0.5, 500, 16)
_SOFT_CERAMIC = 60e3  # Young's modulus of glass, in MPa


class Load(NamedTuple):
    """What loads a body, and the peak stress in MPa under one unit of it."""

    kind: str
    stress: float

    @property
    def unit(self) -> str:
        return LOAD_UNITS[self.kind]


def read_load(text: object, *, positive: bool = True) -> tuple[str, float]:
    """The kind of load, which its unit tells, and its size."""
    for kind, unit in LOAD_UNITS.items():
        with suppress(InputError):
            return kind, quantity(text, unit, positive=positive)
    wanted = "a load above zero" if positive else "a load"
    raise InputError(
        f"cannot read '{text}' as {wanted}; write a force like \"2 kN\", "
        'a pressure like "5 MPa", or for a mesh a factor like 1.5'
    )


class Solution(NamedTuple):
    """Of a finite-element result: its `peak` stress as solved, and how far its temperatures differ.

    `allowances` pairs Weibull moduli with the factor by which the true stresses may be higher.
    `corner_share` is the share of its risk that lies at sharp inner corners.
    """

    peak: float
    temperature_range: float
    allowances: tuple[tuple[float, float], ...]
    nodal_peak: float | None = None
    is_nonlinear: bool = False
    corner_share: float = 0.0

    def allowance(self, modulus: float) -> float:
        """NaN for a fit that was saved without any."""
        if not self.allowances:
            return np.nan
        moduli, factors = zip(*self.allowances, strict=True)
        return float(np.interp(modulus, moduli, factors))


@dataclass(frozen=True)
class Body:
    """A spectrum, with what is known of the specimen or part that has it.

    `shape` is None where the user gave none. `description` is in the study's keys, for the record,
    and `words` are an engineer's. `name` is that of a mesh's file. None of them is its `key`.

    `criterion` is None where the stress is uniaxial, so that all criteria agree. `crowding` pairs
    Weibull moduli with the count of elements that carry half the risk, where they are too few.
    `source` is the finite-element result itself, which saved fits leave out. Only a body outside
    any study needs its own `flaws`. Where it has several `fields`, such as a shape's load and the
    ends of its `residual_stress`, or one with temperatures or steps, the risk comes from those and
    not from the spectrum.

    `compression` is its highest over its peak tension, and None where that is not known.
    `unread_tension` and `unread_compression` are the worst of any other load case in a mesh's file.
    It `is_wetted` if a fluid presses on the faces of its surface cracks. `alternatives` are its
    spectra under the choices that the study leaves open, by their names.
    """

    shape: str | None
    description: str
    words: str
    spectrum: Spectrum
    total_size: float
    load: Load | None = None
    criterion: str | None = None
    cautions: tuple[Caution, ...] = ()
    crowding: tuple[tuple[float, int], ...] = ()
    youngs_modulus: float | None = None
    strain_limit: float | None = None
    flaws: str = "volume"
    mesh: Solution | None = None
    source: StressField | None = field(default=None, repr=False)
    fields: Fields | None = field(default=None, repr=False)
    residual_stress: tuple[float, float] | None = None
    name: str = ""
    compression: float | None = None
    unread_tension: float = 0.0
    unread_compression: float = 0.0
    is_wetted: bool = False
    alternatives: Mapping[str, Alternative] = field(default_factory=dict, repr=False, compare=False)

    @cached_property
    def key(self) -> str:
        """Its identity: two bodies share it if they are stressed alike, whatever their names."""
        sizes = [np.log(self.total_size), *self.spectrum.log_effective_size(_MODULI_OF_KEY)]
        kind = self.shape, self.criterion, self.spectrum.fibres
        digest = hashlib.sha256(repr(kind).encode() + (np.round(sizes, 9) + 0.0).tobytes())
        if self.fields:
            digest.update(repr(self.residual_stress).encode())
            for array in self.fields.arrays:
                digest.update(array.tobytes())
        return digest.hexdigest()

    @property
    def named_fields(self) -> tuple[Field, ...]:
        """Those under [part.fields], which each take a load of their own."""
        if self.fields is None or self.residual_stress:
            return ()
        return tuple(field for field in self.fields.each if field.name)

    @property
    def is_heated(self) -> bool:
        """Whether each of its points has its own temperature."""
        return self.fields is not None and self.fields.is_heated

    @property
    def is_transient(self) -> bool:
        """Whether one of its fields has a stress for each of several times."""
        return self.period is not None

    @property
    def period(self) -> float | None:
        """How long its transient lasts, in h."""
        return self.fields.times[-1] if self.fields and self.fields.times else None

    def without_other_criteria(self) -> "Body":
        """Return it as it serves for flaws that are themselves only an alternative."""
        return replace(
            self, alternatives={k: v for k, v in self.alternatives.items() if k == WETTED}
        )

    def read_as(self, choice: str) -> "Body":
        """Return it under another criterion, or wetted. Without that alternative it stays."""
        if choice not in self.alternatives:
            return self
        if choice not in self._readings:
            changes: dict[str, Any] = {"criterion": choice}
            if choice == WETTED:
                changes = {"is_wetted": True}
            if self.fields:
                changes["fields"] = (
                    self.fields.wetted(self._fluid_on(self.fields))
                    if choice == WETTED
                    else self.fields.under(choice)
                )
            spectrum = self.alternatives[choice].spectrum
            self._readings[choice] = replace(self, spectrum=spectrum, alternatives={}, **changes)
        return self._readings[choice]

    @cached_property
    def _readings(self) -> dict[str, "Body"]:
        """Kept, since predictions share their work by the identity of a body."""
        return {}

    def _fluid_on(self, fields: Fields) -> tuple[float, ...]:
        """The pressure that each field stands for. A shape's first has a peak stress of 1 MPa."""
        if self.residual_stress and self.load:
            return 1 / self.load.stress, 0.0
        return pressures_of(fields.each)

    def crowded_risk(self, modulus: float) -> Iterator[Caution]:
        """Warn if, at about this modulus, a mesh holds half of the risk in too few elements."""
        if not self.crowding:
            return
        nearest, count = min(self.crowding, key=lambda pair: abs(np.log(pair[0] / modulus)))
        if count:
            yield Caution(
                "concentrated-risk",
                f"mesh {self.name}: at a modulus of {nearest:g}, half the risk lies in "
                f"{counted(count, 'element')}. Either the mesh is too coarse there, or the stress "
                "is singular, as at a sharp corner, a point load or a clamp. Look at the risk map, "
                "and refine until the result settles.",
            )

    def stiffness_lacking(self, stress: float) -> float | None:
        """Return the Young's modulus that its theory needs at this peak, if it may have less."""
        needed = stress / self.strain_limit if self.strain_limit else 0.0
        return needed if needed > (self.youngs_modulus or _SOFT_CERAMIC) else None

    def stress_under(self, kind: str, load: float) -> float:
        if self.load is not None and self.load.kind == kind:
            return load * self.load.stress
        if self.shape is None:
            raise InputError(
                f"a {kind} needs the specimens' shape, or the part's, to become a stress"
            )
        if self.load is None:
            hint = (
                "a fibre needs its diameter for that"
                if self.shape == "fibre"
                else "give the stress"
            )
        elif self.load.kind == "factor":
            hint = "state the load under which the mesh was solved, with its key load"
        else:
            hint = f"it is loaded by a {self.load.kind}"
        raise InputError(f"a {kind} cannot be turned into a stress for this {self.shape}; {hint}")


@dataclass(frozen=True)
class Part:
    """`count` like bodies, of which none may fail. `others` is the body by other kinds of flaws.

    They come in equal shares from `lots` batches, where that is known. `crack_face_pressure` is
    whether a fluid reaches their surface cracks, and None if the study does not say.
    """

    body: Body
    count: int = 1
    others: dict[str, Body] = field(default_factory=dict)
    lots: int | None = None
    crack_face_pressure: bool | None = None

    def read_as(self, choice: str) -> "Part":
        """Return it under a choice that the study leaves open, for every kind of flaw."""
        others = {flaws: body.read_as(choice) for flaws, body in self.others.items()}
        return replace(self, body=self.body.read_as(choice), others=others)

    def holding(self, flaws: str) -> "Part":
        return replace(self, body=self.others.get(flaws, self.body), others={})

    @property
    def words(self) -> str:
        """The part as an engineer would describe it."""
        words = self.body.words
        if self.count == 1:
            return words[0].upper() + words[1:]
        return f"{self.count} alike{self._from_lots}: {words}"

    def __str__(self) -> str:
        if self.count == 1:
            return self.body.description
        return f"{self.count} × {self.body.description}{self._from_lots}"

    @property
    def _from_lots(self) -> str:
        return f", from {counted(self.lots, 'lot')}" if self.lots else ""


def reference_body(size: float, flaws: str) -> Body:
    """What stands in for a specimen or part whose shape is not given."""
    words = f"a uniformly stressed body of the reference size, {figure(size)} {SIZE_UNITS[flaws]}"
    return Body(None, words, words, Spectrum.uniform(size), total_size=size, compression=0.0)
