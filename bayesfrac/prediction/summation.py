"""The hazard of one population under several fields, summed over their entries for every draw.

To take each entry through each draw would cost too much. So a few draws sum them all, and then
pick some entries with weights that give the same sums. Those serve the other draws.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, cast

import numpy as np
import scipy
from scipy.special import logsumexp

from bayesfrac.ageing.history import History
from bayesfrac.ageing.stage import Stage
from bayesfrac.bodies.spectrum import Floats
from bayesfrac.bodies.superposition import thinning
from bayesfrac.bodies.superposition.entries import Entries
from bayesfrac.bodies.superposition.fields import Fields
from bayesfrac.bodies.superposition.loading import Loading
from bayesfrac.core.exposure import POINT, Exposure
from bayesfrac.core.material import Population
from bayesfrac.core.pointwise import Draws
from bayesfrac.laws.maths import LOG_ZERO, NUMPY, Tensor

_ALL = slice(None)
_PILOTS = 16
# The sample of entries from which the pilots pick: about so many values, by entry and state.
_VALUES, _SAMPLE = 30_000, (400, 4000)
_COARSE = 1000
_NO_STRESS = 1e-300


class Question(NamedTuple):
    """The stages, with ln of a factor on the entries' own stresses in place of a stress.

    Without `service`, it asks for the loss in the proof.
    """

    service: Stage | None
    proof: Stage | None = None

    def unproved_for(self, log_time: Tensor) -> "Question":
        """The same service for another time, without the proof."""
        return Question(cast(Stage, self.service)._replace(log_time=log_time))


@dataclass(frozen=True, eq=False)
class Summation:
    """`draws` are the population's own. The rows of the `history` are the `loading`'s states."""

    population: Population
    draws: Draws
    fields: Fields
    loading: Loading
    history: History | None

    def log_hazard(self, question: Question) -> Floats:
        """ln H for each draw, among the survivors of any proof."""
        if question.service is None or question.proof is None:
            return self._of_body(self._picked(question), question)
        unproved = Question(question.service)
        if self.population.law.size_exponent or self._uniaxial:
            # The flaws' hazards do not add up to the body's. The proof leaves the same share.
            found = self.log_hazard(unproved) + self.log_share_left(question)
        else:
            found = self._log_sum(question)
        if cracks := self.between_axes:
            found = np.maximum(found, self.log_hazard(unproved) + cracks.log_share_left(question))
        return found

    @cached_property
    def between_axes(self) -> "Summation | None":
        """The same for cracks of every orientation, where PIA alone would credit a proof too much.

        PIA looks along the axes of service. A proof with other axes spares cracks between them.
        """
        if self.fields.mesh.criterion.name != "pia" or not self.fields.turns_axes(self.loading):
            return None
        return replace(self, fields=self.fields.under("normal-stress"))

    def _log_sum(self, question: Question) -> Floats:
        return logsumexp(self.log_terms(self._picked(question), question), axis=-1)

    def log_share_left(self, question: Question) -> Floats:
        """ln of the share of the single flaws' hazards that the proof leaves."""
        left, whole = self._log_sum(question), self._log_sum(Question(question.service))
        return np.where(whole > LOG_ZERO / 2, left - whole, 0.0)

    def log_asked(self, question: Question) -> Floats:
        """For each draw, ln of the inert strength that service asks at its peak."""
        return self._inert(self._exposure(self._peaks, Question(question.service)), _ALL).max(-1)

    def log_excess(
        self, entries: Entries, question: Question, draws: Tensor
    ) -> Callable[[Tensor, Tensor], Floats]:
        """`Exposure.log_excess` by draw and entry, as a function of ln time and of some `draws`."""
        whole = self._exposure(entries, question, self._history_of(entries, draws))
        ageing, log_relative = self.population.ageing, whole.body["log_relative"]

        def after(log_time: Tensor, which: Tensor) -> Floats:
            exposure = whole._replace(stage=whole.stage._replace(log_time=log_time))
            found = exposure.log_excess(NUMPY, ageing, self._values(which), log_relative)
            return np.broadcast_to(found, (len(which), len(log_relative)))

        return after

    def stage_at_peak(self, question: Question) -> Stage:
        """The stage of a part with one field that is stressed as this one's worst place is."""
        peaks = self._peaks
        worst = self.loading.harm(peaks.stress.T, peaks.temperature.T).max(axis=0).argmax()
        stress, kelvin = peaks.stress[worst].clip(0), peaks.temperature[worst].tolist()
        stage, history = cast(Stage, question.service), self.history
        if history:
            factors = tuple(np.broadcast_to(stress / stress.max(), len(history.times)))
            history = replace(history, factors=factors, fields=())
            history = replace(history, temperatures=tuple(kelvin)) if len(kelvin) > 1 else history
        stage = stage._replace(temperature=kelvin[0]) if len(kelvin) == 1 else stage
        return stage._replace(log_stress=stage.log_stress + np.log(stress.max()), history=history)

    def risks_by_temperature(self, question: Question) -> tuple[Floats, Floats]:
        """The temperature at which each entry takes most harm, and its share of H in one draw."""
        entries, loading = self.entries, self.loading
        harm = loading.harm(entries.stress.T, entries.temperature.T).T * loading.severity
        kelvin = np.broadcast_to(entries.temperature, harm.shape)
        at_worst = np.take_along_axis(kelvin, harm.argmax(axis=1)[:, None], axis=1)[:, 0]
        return at_worst, _shares(self.log_terms(entries, question, [0]))[0]

    def log_risks_by_element(self, question: Question) -> Floats:
        """ln H of each element in the first draw, from every point of the mesh."""
        found = np.full(len(self.fields.mesh.labels), -np.inf)
        for entries in self.fields.every_entry(self.loading):
            if len(entries.size):
                np.logaddexp.at(found, entries.element, self.log_terms(entries, question, [0])[0])
        return self.fields.over_the_mesh(found)

    def coarse_exposure(self, question: Question) -> Exposure:
        """The exposure of a sample of the entries that is small enough for a hundred draws."""
        entries, history = self._coarse
        return self._exposure(entries, question, history)

    def log_terms(
        self,
        entries: Entries,
        question: Question,
        which: Tensor = _ALL,
        history: History | None = None,
    ) -> Floats:
        """ln H by draw and entry, among the survivors of any proof."""
        exposure = self._exposure(entries, question, history)
        values = {name: draws[which][:, None] for name, draws in self.draws.items()}

        def log_density(exposure: Exposure) -> Floats:
            inert = Exposure(POINT, Stage(self._inert(exposure, which)))
            return self.population.hazard(NUMPY, values, inert).log_total

        found = log_density(exposure)
        with np.errstate(divide="ignore"):
            if question.service and question.proof:
                found = found + np.log(-np.expm1(np.minimum(log_density(exposure.past) - found, 0)))
            return np.maximum(found + np.log(exposure.body["weight"]), LOG_ZERO)

    def __len__(self) -> int:
        return len(next(iter(self.draws.values())))

    @property
    def entries(self) -> Entries:
        return self.fields.entries(self.loading)

    @property
    def peak_stress(self) -> float:
        return self.fields.peaks(self.loading).stress

    @cached_property
    def pilots(self) -> Tensor:
        """The indices of a few draws that span them all."""
        return np.unique(self._spread_out)

    @property
    def _peaks(self) -> Entries:
        peaks = self.fields.peaks(self.loading).entries
        return peaks._replace(proof=peaks.stress[:, 0])  # which counts for the proof's own loading

    @property
    def _uniaxial(self) -> Tensor:
        return self.fields.mesh.criterion.uniaxial(self.fields.mesh.flaws)

    def _history_of(self, entries: Entries, which: Tensor = None) -> History | None:
        """The history with a line for each entry, made ready for the draws that are named."""
        if (history := self.history) is None:
            return None
        factors = entries.stress / entries.stress.max(axis=1, keepdims=True)
        if len(self.loading.service) == 1:
            shape = (len(factors),) * entries.temperature.shape[1]
            factors = (
                np.ones((*shape, len(history.times))) if shape else (1.0,) * len(history.times)
            )
        history = replace(history, factors=factors, fields=())
        if entries.temperature.shape[1] > 1:
            history = replace(history, temperatures=entries.temperature.astype(float))
        if which is None:
            return history
        return self.population.prepared(history, self._values(which))

    def _values(self, which: Tensor) -> Draws:
        return {name: draws[which] for name, draws in self.draws.items()}

    def _exposure(
        self, entries: Entries, question: Question, history: History | None = None
    ) -> Exposure:
        body = {
            "log_relative": np.log(entries.stress.max(axis=1)),
            "weight": entries.size / self.population.reference_size,
        }
        survived: tuple[Stage, ...] = ()
        if question.proof:
            proof = np.maximum(entries.proof, _NO_STRESS)
            rest = np.where(entries.proof > 0, entries.rest / proof.clip(1e-30), 0)
            survived = (question.proof._replace(log_relative=np.log(proof), rest=rest),)
        whole = Exposure(body, Stage(0.0), survived, retention=self.population.retention)
        if question.service is None:
            return whole.past
        stage = question.service._replace(history=history or self._history_of(entries))
        if entries.temperature.shape[1] == 1:
            stage = stage._replace(temperatures=entries.temperature[:, 0].astype(float))
        return whole._replace(stage=stage)

    def _inert(self, exposure: Exposure, which: Tensor) -> Floats:
        """ln of the inert strength that just lasts, by draw and entry."""
        values, log_relative = self._values(which), exposure.body["log_relative"]
        found = exposure.equivalent_stress(NUMPY, self.population.ageing, values, log_relative)[0]
        return np.broadcast_to(found, (len(next(iter(values.values()))), len(log_relative)))

    def _of_body(self, entries: Entries, question: Question) -> Floats:
        """ln H as the law adds the entries up: the peak first, and cracks against tension."""
        is_central = len(self) == 1 and entries is self.entries
        exposure = self._exposure(entries, question, self._of_centre if is_central else None)
        inert, uniaxial = self._inert(exposure, _ALL), self._uniaxial
        peak, body = inert.max(axis=1, keepdims=True), {}
        if self.population.law.size_exponent or uniaxial:
            of_peaks = self._inert(self._exposure(self._peaks, question), _ALL)
            peak = np.maximum(of_peaks.max(axis=1, keepdims=True), -np.inf if uniaxial else peak)
        if uniaxial:
            worst = self._peaks.only(np.full(len(uniaxial.size), of_peaks.mean(axis=0).argmax()))
            factors = np.exp(uniaxial.log_stress)
            worst = worst._replace(
                stress=worst.stress * factors[:, None], proof=worst.proof * factors
            )
            body["uniaxial_log_relative"] = (
                self._inert(self._exposure(worst, question), _ALL) - peak
            )
            body["uniaxial_weight"] = uniaxial.size
        first = inert.max(axis=1, keepdims=True) if uniaxial else peak
        body["log_relative"] = np.hstack([first, inert]) - peak
        body["weight"] = np.append(1e-300, exposure.body["weight"])
        return self.population.hazard(
            NUMPY, self.draws, Exposure(body, Stage(peak[:, 0]))
        ).log_total

    @cached_property
    def _coarse(self) -> tuple[Entries, History | None]:
        entries = self.entries.thinned(self.loading, _COARSE)
        return entries, self._history_of(entries, _ALL)

    @cached_property
    def _spread_out(self) -> list[int]:
        """Draws that lie far apart in every parameter, after the most central one."""
        ranks = np.array([scipy.stats.rankdata(self.draws[n]) for n in self.population.acting]).T
        ranks = scipy.special.ndtri(ranks / (len(self) + 1))
        found = [int(np.square(ranks).sum(axis=1).argmin())]
        distance = np.full(len(self), np.inf)
        while len(found) < _PILOTS:
            distance = np.minimum(distance, np.square(ranks - ranks[found[-1]]).sum(axis=1))
            found.append(int(distance.argmax()))
        return found

    def _by_harshness(self, question: Question) -> Tensor:
        """The draws in which the proof leaves most risk, and ever fewer of the others."""
        exposure = self._exposure(self._peaks.only(slice(1)), question)
        arguments = NUMPY, self.population.ageing, self.draws, exposure.body["log_relative"]
        excess = np.broadcast_to(exposure.log_excess(*arguments), (len(self), 1))[:, 0]
        ranks = np.geomspace(1, len(self), _PILOTS).astype(int) - 1 if np.ptp(excess) else []
        return np.argsort(-excess)[np.array(ranks, dtype=int)]

    @cached_property
    def _of_centre(self) -> History | None:
        return self._history_of(self.entries, self._spread_out[:1])

    def _picked(self, question: Question) -> Entries:
        """A few entries, with weights that give the pilot draws their whole sums."""
        entries = self.entries
        if len(self) == 1 or len(entries.size) <= _PILOTS:
            return entries
        harsh = self._by_harshness(question) if question.service and question.proof else []
        if len(entries.size) > (
            count := int(np.clip(_VALUES // len(self.loading.service), *_SAMPLE))
        ):
            entries = self._sampled(question, count, harsh[:1])
        if len(self) <= 2 * _PILOTS:
            return entries
        terms = self.log_terms(entries, question, np.unique([*self._spread_out, *harsh]))
        shares = _shares(terms)
        shares = shares[shares.any(axis=1)]
        useful = np.flatnonzero((lengths := np.linalg.norm(shares, axis=0)) > 1e-9)
        if not len(useful):  # the proof leaves nothing, and least of all where it is weakest
            return entries.only(np.argsort(entries.proof / entries.stress.max(axis=1))[:_PILOTS])
        matrix = shares[:, useful] / lengths[useful]
        weights = scipy.optimize.nnls(matrix, shares.sum(axis=1), maxiter=100 * len(useful))[0]
        return entries.only(useful[weights > 0], (weights / lengths[useful])[weights > 0])

    def _sampled(self, question: Question, count: int, harshest: Tensor) -> Entries:
        """Entries sampled by risk: in the central draw, whose sum is kept, and in the harshest."""
        entries, centre = self.entries, self._spread_out[:1]
        own = _shares(self.log_terms(entries, question, centre, self._of_centre))[0]
        shares = [own, *(_shares(self.log_terms(entries, question, [h]))[0] for h in harshest)]
        # Draws with a lower modulus spread the risk over more of the size.
        shares += [thinning.shares(np.sqrt(some * entries.size)) for some in shares]
        level = self.loading.harm(entries.stress.T, entries.temperature.T).max(axis=0)
        shares += [0.1 * thinning.shares(entries.size * (level / level.max()) ** 4)]
        chosen, weights = thinning.sample(sum(shares, np.zeros(1)), own / entries.size, count)
        return entries.only(chosen, weights / (own[chosen] @ weights or 1.0))


def _shares(log_terms: Floats) -> Floats:
    top = log_terms.max(axis=-1, keepdims=True)
    return thinning.shares(np.exp(log_terms - top) * (top > LOG_ZERO / 2))
