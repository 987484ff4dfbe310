"""Every step of a result, with its time and its temperatures."""

from collections.abc import Collection

import numpy as np

from bayesfrac.bodies.mesh.field import Scalars
from bayesfrac.bodies.spectrum import Floats
from bayesfrac.bodies.superposition.solved_steps import SolvedSteps
from bayesfrac.errors import InputError, located
from bayesfrac.io.mesh.keys import MeshKeys, Reading, Series
from bayesfrac.io.mesh.temperatures import checked
from bayesfrac.progress import bar, step

# Each value of a node or row in a step takes 28 bytes while the file is read.
MOST_STEPS, MOST_VALUES = 2000, 250_000_000


def read_steps(
    reading: Reading, keys: MeshKeys, fields: int, taken: Collection[int]
) -> SolvedSteps:
    """Read all but the steps that other fields have `taken`, and leave room for so many fields."""
    if reading.series is None or reading.step is None:
        raise InputError("transient needs a result with several steps, and this has one")
    series, mesh = reading.series(), reading.field
    if len(series.times) > len(series.names):
        raise InputError("has more files at one time than at another; give each step its own time")
    indices = [index for index in range(len(series.times)) if index + 1 not in taken]
    times = _times(series, indices) * keys.time_factor(series.time_header)
    places = len(mesh.stress[0])
    if len(indices) > MOST_STEPS or len(indices) * places > MOST_VALUES:
        raise InputError(
            f"has {len(indices)} steps of {places} stresses. A transient may have {MOST_STEPS} "
            f"steps, and {MOST_VALUES // 10**6} million stresses in all; write fewer steps where "
            "little changes, or only the brittle part"
        )
    stress, temperature = np.zeros((6, fields + len(indices), places), "f4"), None
    with step("Reading the steps"):
        for column, index in enumerate(indices):
            with (
                step(bar(column, len(indices))),
                located(f"step {index + 1} ({series.names[index]})"),
            ):
                stress[:, fields + column], own = series.state_at(index)
                own = own and checked(own, mesh, stress[:, fields + column])
            if own:
                shape = len(indices), own.values.shape[1]
                temperature = temperature or Scalars(np.empty(shape, "f4"), own.at_nodes)
                temperature.values[column] = own.values[0]
    return SolvedSteps(mesh, fields, times, stress, temperature)


def _times(series: Series, indices: list[int]) -> Floats:
    times = np.array(series.times, dtype=float)[indices]
    if not np.isfinite(times).all():
        raise InputError("a transient needs the time of each step, as a number")
    if len(back := np.flatnonzero(np.diff(times) < 0)):
        first, second = indices[back[0]], indices[back[0] + 1]
        raise InputError(
            f"the time runs backwards, from {series.times[first]:g} in step {first + 1} to "
            f"{series.times[second]:g} in step {second + 1}; write the total time of the analysis"
        )
    if len(times) < 2 or times[0] == times[-1]:
        raise InputError("a transient needs steps at two times or more")
    return times
