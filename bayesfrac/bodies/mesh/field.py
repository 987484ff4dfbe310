"""What every finite-element result provides, and its reduction to a spectrum."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from bayesfrac.bodies.compression import Histogram
from bayesfrac.bodies.criteria import Criterion, Points
from bayesfrac.bodies.spectrum import Floats, Spectrum
from bayesfrac.errors import Caution, InputError
from bayesfrac.units import figure

Integers = NDArray[np.int64]

POINTS_AT_ONCE = 40_000  # keeps the temporaries in the processor's cache
# Results are often written with five digits, so less tension than this may be rounding.
NOISE = 1e-4
NAME_EACH_STEP = (
    "If the part goes through it, set transient = true in place of the step. Or name each step "
    "under [part.fields], and give a history that passes through them."
)
_MODULI = (5.0, 10.0, 20.0, 40.0)
_FEW_ELEMENTS = 10
# Griffith's ratio of compressive to tensile strength.
_MUCH_COMPRESSION = 8.0


class NoTensionError(InputError):
    """A field that cannot break the body by itself."""


class Block(NamedTuple):
    """Elements of one kind, as indices of their nodes."""

    kind: str
    nodes: Integers


class Scalars(NamedTuple):
    """Values whose last axis runs over a mesh's nodes, or else over its elements or rows."""

    values: Floats
    at_nodes: bool


class Tensors(NamedTuple):
    """The `stress` by component, field and point; and each point's size and element.

    On a surface, x and y lie in its plane. `temperature` is in K, by step and point. It has one row
    if it is steady, and none if the points have no temperatures of their own.
    """

    stress: Floats
    size: Floats
    element: Integers
    temperature: Floats

    def only(self, which: slice | Integers, weights: Floats | float = 1.0) -> "Tensors":
        stress, size = self.stress[..., which], self.size[which] * weights
        return Tensors(stress, size, self.element[which], self.temperature[:, which])

    @staticmethod
    def joined(parts: Iterable["Tensors"]) -> "Tensors":
        return Tensors(*(np.concatenate(own, axis=-1) for own in zip(*parts, strict=True)))


class StressField(ABC):
    """Stresses in MPa over sizes in mm. `labels` are the elements' numbers in the file.

    `fluid` has, for each field, the pressure that reaches the cracks in the faces which it loads.
    Any `temperature` is in K, and has one row.
    """

    stress: Any
    labels: Integers
    flaws: str
    criterion: Criterion
    at_nodes: bool
    fluid: tuple[float, ...] = ()
    temperature: Scalars | None = None

    @abstractmethod
    def batches(self) -> Iterator[tuple[Integers, Points]]:
        """Every quadrature point, with the index of its element."""

    @abstractmethod
    def tensors(
        self,
        stresses: Floats,
        steep: Sequence[Floats],
        among: Integers | None = None,
        temperature: Scalars | None = None,
        chosen: Integers | None = None,
    ) -> Iterator[Tensors]:
        """The quadrature points, for several fields that are each laid out as its own `stress`.

        `stresses` is by component and field first. The points are close enough for each of the
        `steep` stresses, and lie in the elements `among`. `chosen` keeps only those that come at
        these rising places in their order.
        """

    @abstractmethod
    def at_points(
        self, values: Floats, steep: Sequence[Floats], among: Integers | None
    ) -> Iterator[tuple[Floats, Floats, Integers]]:
        """Values that are laid out as its `stress` at those same points, with size and element."""

    @abstractmethod
    def by_element(self, values: Floats, at_nodes: bool | None = None) -> Floats:
        """The highest in each element, of values that by default are laid out as its `stress`."""

    def element_temperatures(self) -> Floats | None:
        """The middle of each element's temperatures in K, if it has any."""
        if self.temperature is None:
            return None
        (values,), at_nodes = self.temperature
        return (self.by_element(values, at_nodes) - self.by_element(-values, at_nodes)) / 2

    def beside_stress(self, scalars: Scalars) -> Floats:
        """The highest of these at each place where it has a stress."""
        return scalars.values

    @property
    @abstractmethod
    def sizes(self) -> Floats:
        """Of each element: its volume, or its free surface."""

    def with_stress(self, stress: Floats) -> Self:
        return self._with(stress=stress, fluid=())

    def wetted(self, fluid: tuple[float, ...]) -> Self:
        return self._with(fluid=fluid)

    def heated(self, temperature: Scalars | None) -> Self:
        return self._with(temperature=temperature)

    def under(self, criterion: str) -> Self:
        return self._with(criterion=self.criterion.named(criterion))

    def _with(self: Any, **changes: Any) -> Any:
        return replace(self, **changes)

    def at_sharp_corners(self) -> Integers:
        """The indices of the elements that touch a sharp inner corner, as far as that is known."""
        return np.empty(0, dtype=np.int64)

    def extremes(self) -> tuple[float, float]:
        """The highest and lowest principal stress that the quadrature points may miss."""
        return -np.inf, np.inf

    @abstractmethod
    def allowances(self, first: Floats) -> Floats:
        """For each element, the factor by which the true stress may exceed its own.

        `first` is the first principal stress at one of its points.
        """

    @abstractmethod
    def geometry(self) -> tuple[Floats, list[Block]] | None:
        """Nodes in mm, by node and axis, and the elements in the order of `labels`."""

    def log_risks(self, log_density: Callable[[Floats], Floats], peak: float) -> Floats:
        """ln of each element's risk, from that per size against ln stress over the `peak`."""
        log_risk = np.full(len(self.labels), -np.inf)
        for elements, points in self.batches():
            for run, stress, size in self.criterion.entries(points):
                logs = log_density(np.log(np.maximum(stress / peak, 1e-30)))
                top = logs.max(axis=0)
                with np.errstate(divide="ignore"):
                    total = np.log((np.exp(logs - top) * size * (stress > 0)).sum(axis=0))
                np.logaddexp.at(log_risk, elements[run], top + total)
        return log_risk


class Reduction(NamedTuple):
    """The stress between the nodes may rise above the `nodal_peak`, which is the solver's own."""

    spectrum: Spectrum
    peak: float
    compression: float
    size: float
    crowding: tuple[tuple[float, int], ...]
    allowances: tuple[tuple[float, float], ...]
    nodal_peak: float | None
    corner_share: float


def reduce_field(field: StressField) -> Reduction:
    """One pass over the points; nothing later depends on their number."""
    histogram, (peak, lowest) = Histogram(), field.extremes()
    sizes, first = np.zeros(len(field.labels)), np.zeros(len(field.labels))
    risks = np.zeros((len(_MODULI), len(sizes)))
    loaded, unit = -np.inf, peak if peak > 0 else 1.0  # a unit load's stresses could underflow
    for elements, points in field.batches():
        field.criterion.gather(points, histogram)
        highest = first[elements] = points.principal[0]
        loaded, lowest = max(loaded, highest.max()), min(lowest, points.principal[-1].min())
        np.add.at(sizes, elements, points.size)
        power = np.square(np.square(highest / unit)) * np.maximum(highest / unit, 0)
        with np.errstate(over="ignore"):  # the caller refuses such stresses
            for risk in risks:
                np.add.at(risk, elements, power * points.size)
                power *= power
    nodal_peak = float(peak) if field.at_nodes else None
    # The peak is the body's own, whatever a fluid adds in its cracks.
    peak = reduce_field(field.wetted(())).peak if field.fluid else float(max(peak, loaded))
    if loaded <= NOISE * max(peak, -lowest):
        if peak > NOISE * -lowest and field.flaws == "surface":
            raise NoTensionError(
                f"the surface is nowhere in tension, but the inside carries {figure(peak)} MPa. "
                'So only flaws in the volume can break it: use flaws = "volume"'
            )
        place = "surface" if field.flaws == "surface" else "part"
        raise NoTensionError(
            f"the {place} is nowhere in tension (its lowest principal stress is {figure(lowest)} "
            "MPa). These models cover fracture from tension only; compressive failure is outside "
            "them, and must be checked by other means"
        )
    counts = (_carrying_half(risk, sizes) for risk in risks)
    return Reduction(
        spectrum=field.criterion.spectrum(histogram, peak, field.flaws),
        peak=peak,
        compression=float(max(-lowest, 0)),
        size=float(sizes.sum()),
        crowding=tuple(zip(_MODULI, counts, strict=True)),
        allowances=tuple(zip(_MODULI, _power_means(field.allowances(first), risks), strict=True)),
        nodal_peak=nodal_peak,
        corner_share=_share_at(field.at_sharp_corners(), risks, sizes),
    )


def high_compression(name: str, compression: float, peak: float) -> Iterator[Caution]:
    if compression > _MUCH_COMPRESSION * peak:
        times = f"{figure(compression / peak, 2)} times the peak tension"
        reach = times if peak > 2 * NOISE * compression else f"{figure(compression, 3)} MPa"
        yield Caution(
            "high-compression",
            f"{name}: compression reaches {reach}. Compressive failure is outside these models; "
            "check it by other means.",
        )


def _share_at(elements: Integers, risks: Floats, sizes: Floats) -> float:
    """Their share of the risk at a modulus of 10 or 20, if well above their share of the size."""
    with np.errstate(invalid="ignore"):  # the caller refuses stresses that overflow
        share = (risks[1:3, elements].sum(axis=1) / risks[1:3].sum(axis=1)).max()
    return float(share) if share > 1.5 * sizes[elements].sum() / sizes.sum() else 0.0


def _power_means(factors: Floats, risks: Floats) -> Iterator[float]:
    """By modulus, the one factor on all stresses that raises the risk as each element's own do."""
    power = np.square(np.square(factors))
    power *= factors
    for modulus, risk in zip(_MODULI, risks, strict=True):
        with np.errstate(invalid="ignore", over="ignore"):  # the caller refuses such stresses
            mean = float((risk @ power / risk.sum()) ** (1 / modulus))
            power *= power
        yield mean


def _carrying_half(risk: Floats, sizes: Floats) -> int:
    """How many elements carry half the risk; 0 if they are many, or a fair share of the body."""
    if risk.sum() > 2 * _FEW_ELEMENTS * risk.max():  # so few cannot carry half
        return 0
    worst = np.flatnonzero(risk >= risk.max() / 100)  # spares sorting them all
    worst = worst[np.argsort(-risk[worst])[:_FEW_ELEMENTS]]
    count = int(np.searchsorted(np.cumsum(risk[worst]), risk.sum() / 2)) + 1
    is_crowded = count <= len(worst) and sizes[worst[:count]].sum() < 0.3 * sizes.sum()
    return count if is_crowded else 0
