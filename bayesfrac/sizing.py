"""A part's effective size at one Weibull modulus."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, cast

import xarray as xr

from bayesfrac.bodies.body import Part, Solution
from bayesfrac.bodies.mesh.field import StressField
from bayesfrac.bodies.spectrum import SIZE_UNITS
from bayesfrac.errors import Caution, InputError, located
from bayesfrac.files import check_destination, write_whole
from bayesfrac.io.mesh.risk_map import risk_map
from bayesfrac.io.study.service import read_part_alone
from bayesfrac.units import quantity

_MODULI = (0.5, 500.0)


@dataclass(frozen=True)
class Sizing:
    part: Part
    flaws: str
    modulus: float

    @property
    def warnings(self) -> tuple[Caution, ...]:
        return (*self.part.body.cautions, *self.part.body.crowded_risk(self.modulus))

    @property
    def figures(self) -> dict[str, tuple[float, str]]:
        """Values with their units. Sizes are those of all the parts together."""
        body, unit = self.part.body, SIZE_UNITS[self.flaws]
        figures: dict[str, tuple[Any, str]] = {
            "effective_size": (self.part.count * body.spectrum.effective_size(self.modulus), unit),
            "size": (self.part.count * body.total_size, unit),
        }
        if body.mesh is not None:
            figures["peak_stress"] = (body.mesh.peak, "MPa")
            if body.mesh.nodal_peak is not None:
                figures["nodal_peak_stress"] = (body.mesh.nodal_peak, "MPa")
        if body.load is not None and body.load.unit:
            figures["stress_per_load"] = (body.load.stress, f"MPa/{body.load.unit}")
        return {name: (float(value), unit) for name, (value, unit) in figures.items()}

    def to_dataset(self) -> xr.Dataset:
        arrays = {
            name: ((), value, {"units": unit}) for name, (value, unit) in self.figures.items()
        }
        return xr.Dataset(arrays, attrs={"part": str(self.part), "modulus": self.modulus})


def size_part(source: Any, modulus: object, map_path: Path | None) -> Sizing:
    with located("modulus"):
        m = quantity(modulus, "")
        if not _MODULI[0] <= m <= _MODULI[1]:
            raise InputError(f"must lie between {_MODULI[0]:g} and {_MODULI[1]:g}")
    if map_path is not None:
        if map_path.suffix != ".vtu":
            raise InputError(f"{map_path}: the name of a risk map must end in .vtu")
        check_destination(map_path, is_folder=False)
    part, flaws = read_part_alone(source)
    if map_path is not None:
        if part.body.is_transient:
            raise InputError("the risk map of a transient comes with a review")
        field, solution = cast(StressField, part.body.source), cast(Solution, part.body.mesh)
        write = risk_map(
            part.body, lambda: field.log_risks(lambda x: m * x, solution.peak), map_path
        )
        write_whole(map_path.parent, {map_path.name: write})
    return Sizing(part, flaws, m)
