"""A body taken through stages of load, time and temperature: a test, a proof or a life."""

from collections.abc import Sequence
from typing import NamedTuple, cast

import numpy as np

from bayesfrac.ageing.ageing import Ageing
from bayesfrac.ageing.history import History
from bayesfrac.ageing.retained_history import RetainedHistory
from bayesfrac.ageing.retention import Retention
from bayesfrac.ageing.stage import Stage, Step
from bayesfrac.bodies.spectrum import Floats, Spectrum
from bayesfrac.laws.bundle import bundle_hazard, bundle_table
from bayesfrac.laws.law import Field, Hazard, Law
from bayesfrac.laws.maths import Maths, Tensor, soft_maximum
from bayesfrac.laws.parameter import Values
from bayesfrac.units import ROOM_TEMPERATURE

# The reference size under uniform stress.
POINT = {"log_relative": np.zeros(1), "weight": np.ones(1), "log_weight": np.zeros(1)}
_UNLOADED = 1e4  # in ln stress, below the last stage
_NOT_BY_BODY = ("history", "rest", "log_relative", "steps", "temperatures")


class Exposure(NamedTuple):
    """A `body` as `body_arrays` gives it, the stages that it has `survived`, and its last `stage`.

    Everything broadcasts. For specimens, `has_survived` says which of them met those stages, and
    `is_rounded` where the edge that they leave is rounded, so that the sampler meets no wall.
    Each stress is divided by the `retention` at its stage's temperature, or else at that of a room.
    """

    body: Values
    stage: Stage
    survived: tuple[Stage, ...] = ()
    has_survived: Tensor = None
    is_rounded: Tensor = None
    retention: Retention = Retention()

    @property
    def past(self) -> "Exposure":
        """The survived stages alone, by the same arithmetic, so that no rounding is left over."""
        unloaded = Stage(self.survived[-1].log_stress - _UNLOADED)
        return Exposure(self.body, unloaded, self.survived, retention=self.retention)

    def hazard(self, xp: Maths, law: Law, ageing: Ageing, values: Values) -> Hazard:
        """Return the hazard of failing in any of the stages, survived or not."""
        body, by_entry = self.body, {name: _by_entry(xp, value) for name, value in values.items()}

        def field(body: Values, kind: str = "") -> Field:
            log_stress, rate = self.equivalent_stress(
                xp, ageing, values, body[f"{kind}log_relative"]
            )
            return Field(log_stress, body[f"{kind}weight"], rate, body.get(f"{kind}log_weight"))

        if "uniaxial_weight" in body:
            found = law.oriented(xp, by_entry, field(POINT), field(body), field(body, "uniaxial_"))
        else:
            found = law.hazard(xp, by_entry, field(body))
        if "bundle_tables" in body:
            tables = body["bundle_tables"], body["bundle_choice"]
            found = bundle_hazard(xp, by_entry["m"], found, *tables)
        return Hazard(found.log[..., 0], found.slope[..., 0])

    def equivalent_stress(
        self, xp: Maths, ageing: Ageing, values: Values, log_relative: Tensor
    ) -> tuple[Tensor, Tensor]:
        """For each entry, ln of the inert strength that just lasts, and its slope by the outcome.

        It is found backwards: each earlier stage must be borne, and leave what the later ones need.
        """
        values = {name: _by_entry(xp, value) for name, value in values.items()}
        stage = self._as_felt(xp, values, self.stage, log_relative)
        needed: Tensor = stage.log_stress
        rate: Tensor = 1.0
        if stage.history is not None:
            needed, rate = self._under_history(ageing, values, stage), np.nan  # no test has one
        elif stage.log_time is not None:
            needed, by_stress, rate = ageing.equivalent_stress(xp, values, stage)
            if stage.is_ramp is not None:  # its time grows with its stress
                rate = rate + stage.is_ramp * by_stress
            if stage.is_timed is not None:
                needed = xp.where(stage.is_timed, needed, stage.log_stress)
                rate = xp.where(stage.is_timed, rate, 1.0)
        for earlier in reversed(self.survived):
            stage = self._as_felt(xp, values, earlier, log_relative)
            least = _least_left(xp, ageing, values, stage)
            higher, share = xp.maximum(needed, least), needed > least
            if self.is_rounded is not None:
                is_rounded = _by_entry(xp, self.is_rounded)
                rounded, its_share = soft_maximum(xp, needed, least)
                higher = xp.where(is_rounded, rounded, higher)
                share = xp.where(is_rounded, its_share, share)
            needed, rate = higher, rate * share
            if stage.log_unloading is not None:
                needed = ageing.before_unloading(xp, values, stage, needed)
            if stage.log_time is not None:
                needed = ageing.before_hold(xp, values, stage, needed)
        return needed, rate * np.ones(1)

    def log_excess(self, xp: Maths, ageing: Ageing, values: Values, log_relative: Tensor) -> Tensor:
        """For each entry, ln of the strength that the last stage needs, over the least left to it.

        Below zero, it reaches no flaw that has survived the stage before.
        """
        needed = self._replace(survived=()).equivalent_stress(xp, ageing, values, log_relative)[0]
        by_entry = {name: _by_entry(xp, value) for name, value in values.items()}
        before = self._as_felt(xp, by_entry, self.survived[-1], log_relative)
        return needed - _least_left(xp, ageing, by_entry, before)

    def _as_felt(self, xp: Maths, values: Values, stage: Stage, log_relative: Tensor) -> Stage:
        """Return the stage by entry, with its stress over the strength that is retained."""
        stage = _at_entries(xp, stage, log_relative)
        if not self.retention or (stage.history is not None and stage.history.is_heated):
            return stage
        temperature = ROOM_TEMPERATURE if stage.temperature is None else stage.temperature
        log_share = self.retention.log_share(xp, values, temperature)
        return stage._replace(log_stress=stage.log_stress - log_share)

    def _under_history(self, ageing: Ageing, values: Values, stage: Stage) -> Tensor:
        history = cast(History, stage.history)
        if self.retention and history.is_heated:
            retained = RetainedHistory.of(history, self.retention, ageing, values)
            return retained.log_needed(values, stage)
        if stage.log_time is None:
            return stage.log_stress
        if ageing.acts:
            return ageing.under_history(values, stage)
        return stage.log_stress + history.log_highest_up_to(stage.log_time)


def _least_left(xp: Maths, ageing: Ageing, values: Values, stage: Stage) -> Tensor:
    """Return ln of the least inert strength with which a flaw comes out of a survived stage."""
    is_instant = stage.log_unloading is None
    return stage.log_stress if is_instant else ageing.least_left(xp, values, stage)


def _by_entry(xp: Maths, value: Tensor) -> Tensor:
    return xp.asarray(value)[..., None]


def _at_entries(xp: Maths, stage: Stage, log_relative: Tensor) -> Stage:
    arrays = {
        name: _by_entry(xp, value)
        for name, value in stage._asdict().items()
        if value is not None and name not in _NOT_BY_BODY
    }
    if stage.temperatures is not None:
        arrays["temperature"] = stage.temperatures
    arrays["steps"] = tuple(Step(*(_by_entry(xp, own) for own in step)) for step in stage.steps)
    log_relative = log_relative if stage.log_relative is None else stage.log_relative
    return stage._replace(**arrays | {"log_stress": arrays["log_stress"] + log_relative})


def body_arrays(spectra: Sequence[Spectrum], reference_size: float) -> dict[str, Floats]:
    """By body, and then by entry. Short spectra end in entries without weight.

    Only `bundle_tables` serves all bodies at once; a single fibre among bundles is a bundle of one.
    """

    def stacked(lines: list[Floats]) -> Floats:
        width = max(map(len, lines))
        return np.array([np.pad(line, (0, width - len(line))) for line in lines])

    arrays = {
        "log_relative": stacked([spectrum.log_stress for spectrum in spectra]),
        "weight": stacked([spectrum.size / reference_size for spectrum in spectra]),
    }
    if arrays["weight"].shape[1] == 1:
        arrays["log_weight"] = np.log(arrays["weight"])
    if any(spectrum.uniaxial for spectrum in spectra):
        uniaxial = body_arrays([s.uniaxial or Spectrum.uniform(1.0) for s in spectra], 1.0)
        arrays |= {f"uniaxial_{name}": array for name, array in uniaxial.items()}
    if any(spectrum.fibres for spectrum in spectra):
        counts, choice = np.unique([s.fibres or 1 for s in spectra], return_inverse=True)
        arrays["bundle_tables"] = np.array([bundle_table(int(count)) for count in counts])
        arrays["bundle_choice"] = np.eye(len(counts))[choice]
    return arrays


def of_bodies(arrays: Values, index: Tensor) -> dict[str, Floats]:
    """Those arrays for one body, or for each of several."""
    return {name: a if name == "bundle_tables" else a[index] for name, a in arrays.items()}


def of_one_body(spectrum: Spectrum, reference_size: float) -> dict[str, Floats]:
    return of_bodies(body_arrays([spectrum], reference_size), 0)
