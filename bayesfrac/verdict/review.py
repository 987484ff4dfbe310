"""The outcome of a study."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from bayesfrac.ageing.arrhenius import REFERENCE
from bayesfrac.bodies.body import Part
from bayesfrac.bodies.spectrum import Floats
from bayesfrac.checks import crack_velocity
from bayesfrac.checks.comparison import Score
from bayesfrac.checks.held_out import HeldOut
from bayesfrac.checks.scatter import ScatterCheck, check_scatter
from bayesfrac.checks.sensitivity import Sensitivity
from bayesfrac.checks.tail import TailCheck, check_tail
from bayesfrac.core.batches import NEW_BATCH
from bayesfrac.core.fit import Fit
from bayesfrac.core.memo import Memo, Result
from bayesfrac.core.provenance import Provenance
from bayesfrac.core.study import Study
from bayesfrac.core.witnesses import why_no_bound
from bayesfrac.errors import Caution, Objection, counted
from bayesfrac.laws.maths import LOG_ZERO
from bayesfrac.laws.titles import law_in_words
from bayesfrac.prediction.budget import Step, strength_budget
from bayesfrac.prediction.bundle_history import bundle_history
from bayesfrac.prediction.crushing import within_compression
from bayesfrac.prediction.estimates import Estimate, Prediction
from bayesfrac.prediction.predictions import predict_all
from bayesfrac.prediction.risk import Risk
from bayesfrac.prediction.unseen import UnseenFlaws
from bayesfrac.service.service import Service
from bayesfrac.units import safe_figure
from bayesfrac.verdict import datasets
from bayesfrac.verdict.finding import Acceptance, Coverage, Finding, Scenario, Status


@dataclass(frozen=True, eq=False, repr=False)
class Review:
    """The outcome of a study: the fits, the predictions and the verdict.

    You get one from `bayesfrac.review`. Print it for a summary, or `save` it for the full report.

    Attributes
    ----------
    fits : dict of str to Fit
        The fit of each law, by its name.
    failed_laws : dict of str to str
        The reason for each law that has no fit.
    governing_law : str or None
        The strictest of the laws that the specimens do not reject.
    verdict : str or None
        It is "met" or "not met", or None unless the requirement has both a failure probability and
        a stress or load. It is "not met" if the margin is below zero, or if any objection stands.
    objections : tuple of Objection
        The objections that stand, each with its `code` and `message`.
    accepted : tuple
        The objections that the study accepts, each with its `code`, `message` and `reason`.
    warnings : tuple of Caution
        All warnings, with the objections first.

    Examples
    --------
    >>> import bayesfrac
    >>> study = {
    ...     "parameters": {"m": 10, "sigma_0": "400 MPa"},
    ...     "part": {"shape": "uniform", "volume": "1 cm^3"},
    ...     "requirement": {"failure_probability": 1e-3, "stress": "80 MPa"},
    ... }
    >>> review = bayesfrac.review(study)
    >>> review.governing_law, review.verdict, review.objections
    ('weibull', 'met', ())
    """

    study: Study
    fits: Mapping[str, Fit]
    scores: dict[str, Score]
    estimates: dict[str, dict[str, Prediction]]  # by law and by name
    sensitivities: dict[str, Sensitivity | None]
    failed_laws: dict[str, str] = field(default_factory=dict)
    notes: tuple[Caution, ...] = ()  # on the laws that it leaves out
    held_out: dict[str, dict[str, HeldOut]] = field(default_factory=dict)
    findings: tuple[Finding, ...] | None = None  # None until the topics have been asked
    provenance: Provenance | None = None
    other_forms: Mapping[str, "Review"] = field(default_factory=dict)  # named, and not governing

    @property
    def part(self) -> Part:
        return self.study.part

    @property
    def requirement(self) -> Service:
        return self.study.service

    @property
    def target(self) -> float | None:
        return self.requirement.failure_probability

    @cached_property
    def tails(self) -> dict[str, TailCheck | None]:
        return {law: check_tail(fit) for law, fit in self.fits.items()}

    @cached_property
    def scatters(self) -> dict[str, ScatterCheck | None]:
        return {law: check_scatter(fit) for law, fit in self.fits.items()}

    @cached_property
    def governing_law(self) -> str | None:
        return _strictest({k: own for k, own in self.estimates.items() if not self.is_rejected(k)})

    @property
    def verdict(self) -> str | None:
        service = self.requirement
        is_asked = self.target and (service.life if self.holds_at_one_stress else service.stress)
        if self.findings is None or not is_asked:
            return None
        return "met" if self.is_within_bound and not self.objections else "not met"

    @cached_property
    def warnings(self) -> tuple[Caution, ...]:
        if self.findings is None:
            return self.notes
        return tuple(finding.as_caution() for finding in self.findings if finding.is_notable)

    @property
    def objections(self) -> tuple[Objection, ...]:
        return tuple(caution for caution in self.warnings if isinstance(caution, Objection))

    @property
    def accepted(self) -> tuple[Acceptance, ...]:
        return tuple(
            Acceptance(finding.code, finding.message, finding.reason)
            for finding in self.findings or ()
            if finding.status is Status.ACCEPTED
        )

    @cached_property
    def coverage(self) -> tuple[Coverage, ...]:
        """For each topic: what the tests reach, what the service needs, and what bridges the gap.

        Returns
        -------
        tuple of Coverage
            Each has the `topic`, the words `tested`, `service` and `bridge`, a `status`, the
            `bound` under the worst alternative or None, and the `codes` of its findings. The status
            is "covered", "bounded", "assumed", "objection" or "accepted". The tuple is empty if the
            study has no requirement.

        Examples
        --------
        >>> import bayesfrac
        >>> study = {
        ...     "parameters": {"m": 10, "sigma_0": "400 MPa"},
        ...     "part": {"shape": "uniform", "volume": "1 cm^3"},
        ...     "requirement": {"failure_probability": 1e-3, "stress": "80 MPa"},
        ... }
        >>> hot = study["requirement"] | {"temperature": "900 degC"}
        >>> review = bayesfrac.review(study, requirement=hot)
        >>> [row.topic for row in review.coverage if row.status == "objection"]
        ['temperature']
        """
        from bayesfrac import actions

        return actions.coverage_of(self)

    @property
    def choices(self) -> list[Scenario]:
        """The other ways to read the study that were weighed."""
        return [finding.scenario for finding in self.findings or () if finding.scenario]

    @property
    def predictions(self) -> xr.Dataset:
        """What each law predicts for the part.

        Returns
        -------
        xarray.Dataset
            What `bayesfrac.predict` returns, by `law` and `estimate`. Stresses are in MPa and
            lifetimes in h, and each prediction has its Monte Carlo error beside it.

        Examples
        --------
        >>> import bayesfrac
        >>> study = {
        ...     "parameters": {"m": 10, "sigma_0": "400 MPa"},
        ...     "part": {"shape": "uniform", "volume": "1 cm^3"},
        ...     "requirement": {"failure_probability": 1e-3, "stress": "80 MPa"},
        ... }
        >>> review = bayesfrac.review(study)
        >>> stress = review.predictions["admissible_stress"]
        >>> round(float(stress.sel(law="weibull", estimate="bound")), 1), stress.units
        (100.5, 'MPa')
        """
        return datasets.of_predictions(self.estimates).assign_attrs(self.in_words)

    @property
    def in_words(self) -> dict[str, str]:
        """The question and its outcome, as the attributes of a dataset."""
        words = {"part": str(self.part), "requirement": str(self.requirement)}
        words["objections"] = " ".join(dict.fromkeys(found.code for found in self.objections))
        if self.verdict is not None:
            words |= {"verdict": self.verdict, "headline": self.headline}
        return words

    @property
    def comparison(self) -> xr.Dataset:
        """How well each law predicts the specimens, by leave-one-out cross-validation.

        Returns
        -------
        xarray.Dataset
            What `bayesfrac.compare` returns: the scores by `law`, with the `conclusion` as an
            attribute. It is empty if there are no specimens to score.

        Examples
        --------
        >>> import numpy as np
        >>> import bayesfrac
        >>> simulated = 400 * np.random.default_rng(1).weibull(10, 30)
        >>> review = bayesfrac.review(simulated, unit="MPa", laws=["weibull", "duxbury-leath"])
        >>> review.comparison["rejected"].values.tolist()
        [False, False]
        """
        return datasets.of_scores(self.scores, self.held_out, self.tails)

    @property
    def growth(self) -> xr.Dataset:
        """How each form of crack growth that was fitted scores, and what it admits.

        Returns
        -------
        xarray.Dataset
            By `form`, it holds the `elpd`, whether the form is `rejected`, and its `design_value`
            in MPa. What is not known is NaN. The first form is that of all other figures, and the
            dataset is empty if no cracks grow.

        Examples
        --------
        >>> import bayesfrac
        >>> known = {"m": 10, "sigma_0": "400 MPa", "n": 20, "B": "0.3 MPa^2 h"}
        >>> review = bayesfrac.review(
        ...     {"parameters": known | {"beta": 40, "D": "0.006 MPa^2 h"}},
        ...     growth=["power", "exponential"],
        ...     requirement={"failure_probability": 1e-3, "life": "1000 yr"},
        ... )
        >>> review.growth["design_value"].to_series().round(1).to_dict()
        {'exponential': 35.9, 'power': 50.0}
        """
        from bayesfrac import actions

        return actions.forms_dataset(self)

    @property
    def crack_velocity(self) -> xr.Dataset | None:
        """The crack velocity against the stress intensity, by Fett and Munz's method.

        The method pairs inert strengths with lifetimes of the same rank, and assumes no law of
        crack growth.

        Returns
        -------
        xarray.Dataset or None
            By `pair`, it holds the `intensity` as a fraction of the toughness, the `stress` in MPa
            and the `scaled_velocity` in 1/(MPa² h). With a known toughness and geometry factor, it
            also holds the `velocity` in mm/h. It is None if there is nothing to pair.

        Examples
        --------
        The specimens of this starter are simulated. Fixed parameters spare the sampling.

        >>> import tempfile
        >>> import bayesfrac
        >>> fixed = {"m": 9, "sigma_0": "420 MPa", "n": 48, "B": "0.028 MPa^2 h"}
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     study = bayesfrac.example("tie-rod", folder)
        ...     review = bayesfrac.review(study, laws=["weibull"], parameters=fixed)
        >>> list(review.crack_velocity)
        ['intensity', 'stress', 'scaled_velocity']
        """
        if not self.fits:
            return None
        risk = self.limiting(next(iter(self.fits)))[1]
        return datasets.of_crack_velocity(risk, self.study.observations)

    @property
    def bundle_history(self) -> xr.Dataset | None:
        """How a large bundle of fibres degrades in service, from loading to collapse.

        Returns
        -------
        xarray.Dataset or None
            By `time` in h, it holds the `fibre_stress` in MPa, the `broken_fraction`, and the
            `strain` if Young's modulus is known. It is None unless the part is a bundle that
            oxidises under a stress which it can carry at first.

        Examples
        --------
        >>> import tempfile
        >>> import bayesfrac
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     review = bayesfrac.review(bayesfrac.example("fibre-bundle", folder))
        >>> list(review.bundle_history)
        ['fibre_stress', 'broken_fraction', 'strain']
        """
        return bundle_history(self.risk(self.governing_law)) if self.governing_law else None

    @cached_property
    def batch_estimates(self) -> dict[str, dict[str, dict[str, Prediction]]]:
        """By law and batch."""
        governs = self.requirement.batch or NEW_BATCH
        return {
            law: {
                label: self.estimates[law]
                if label == governs
                else self._predicted(fit, self.part, replace(self.requirement, batch=label))
                for label in fit.batch_parameters
            }
            for law, fit in self.fits.items()
        }

    @cached_property
    def origin_estimates(self) -> dict[str, dict[str, dict[str, Prediction]]]:
        """By law and origin, as if the part had those flaws only."""
        return {
            law: {
                label: self._predicted(own, self.part.holding(own.study.flaws), self.requirement)
                for label, own in fit.by_origin.items()
            }
            for law, fit in self.fits.items()
        }

    def _predicted(self, fit: Fit, part: Part, service: Service) -> dict[str, Prediction]:
        predictions = predict_all(Risk.of(fit, part, service))
        return within_compression(predictions, self.fits[fit.law], self.study)

    @property
    def crack_growth_holds(self) -> tuple[float | None, str] | None:
        """The temperature and the medium for which n and B hold, as far as they are known."""
        if not self.fits or not crack_velocity.grows_cracks(
            risk := self.limiting(next(iter(self.fits)))[1]
        ):
            return None
        return risk.medians.get(REFERENCE.name), self.study.medium

    @property
    def governing_origin(self) -> str | None:
        """The kind of flaw that limits the part most, under the governing law.

        Returns
        -------
        str or None
            The label of that fracture origin, or None if the study names no origins.

        Examples
        --------
        >>> import numpy as np
        >>> import bayesfrac
        >>> simulated = 400 * np.random.default_rng(1).weibull(10, 30)
        >>> table = {"strength [MPa]": simulated, "origin": ["pore", "grain"] * 15}
        >>> origins = {
        ...     "pore": {"flaws": "volume", "parameters": {"m": 8, "sigma_0": "430 MPa"}},
        ...     "grain": {"flaws": "volume", "parameters": {"m": 12, "sigma_0": "430 MPa"}},
        ... }
        >>> target = {"failure_probability": 1e-3}
        >>> review = bayesfrac.review(table, laws=["weibull"], origins=origins, requirement=target)
        >>> review.governing_origin
        'pore'
        """
        return self.governing_law and _strictest(self.origin_estimates[self.governing_law])

    @property
    def margin(self) -> float | None:
        """The design value divided by the service stress, minus one.

        If the requirement varies one of several stress fields, the margin is in that field's load,
        and is measured to the nearer end of the admissible range.

        Returns
        -------
        float or None
            A plain fraction: 0.25 means that the stress could rise by 25 %. It is negative if the
            stress is too high, and None without a design value or a service stress.

        Examples
        --------
        >>> import bayesfrac
        >>> study = {
        ...     "parameters": {"m": 10, "sigma_0": "400 MPa"},
        ...     "part": {"shape": "uniform", "volume": "1 cm^3"},
        ...     "requirement": {"failure_probability": 1e-3, "stress": "80 MPa"},
        ... }
        >>> review = bayesfrac.review(study)
        >>> round(review.margin, 2)
        0.26
        """
        if (varied := self.requirement.varied) and self.design_value is not None:
            if (ends := self.admissible_range) is None or not varied.greatest:
                return None
            least, most = map(abs, ends)
            nearest, greatest = sorted(varied.sign * end for end in (varied.low, varied.high))
            found = min(most - greatest, nearest - least if least else np.inf) / greatest
            return found if np.isfinite(found) else None
        design_value, stress = self.design_value, self.requirement.stress
        return design_value / stress - 1 if design_value is not None and stress else None

    @property
    def admissible_range(self) -> tuple[float, float] | None:
        """The least and the greatest load that is admissible on the field named by `vary`.

        This is for a part with several stress fields. The range holds under every law that the
        specimens do not reject.

        Returns
        -------
        tuple of float or None
            The two loads, in N, in MPa or as plain multiples, as the field's load is given. It is
            None if no field is varied, or if no load is admissible.

        Examples
        --------
        This part is one element, under a pressure and a thermal stress.

        >>> import bayesfrac
        >>> def field(stress):
        ...     others = {name: [0] for name in ("syy", "szz", "sxy", "syz", "szx")}
        ...     return {"data": {"volume": [1000], "sxx": [stress], **others}}
        >>> fields = {"pressure": field(10) | {"load": "1 MPa"}, "thermal": field(30)}
        >>> loads = {"pressure": "3 MPa", "thermal": 1}
        >>> review = bayesfrac.review(
        ...     {"parameters": {"m": 10, "sigma_0": "400 MPa"}},
        ...     part={"shape": "mesh", "length_unit": "mm", "stress_unit": "MPa", "fields": fields},
        ...     requirement={"failure_probability": 1e-3, "loads": loads, "vary": "pressure"},
        ... )
        >>> [round(load, 1) for load in review.admissible_range]
        [0.0, 7.0]
        """
        standing = [own for law, own in self.estimates.items() if not self.is_rejected(law)]
        if not standing or "least_load" not in standing[0]:
            return None
        least = max((own["least_load"].bound.value for own in standing), key=abs)
        most = min((own["admissible_load"].bound.value for own in standing), key=abs)
        return (least, most) if most and abs(least) <= abs(most) else None

    @property
    def longest_unloading(self) -> float | None:
        """The longest time that unloading after a proof test may take.

        Cracks go on growing while the proof load is taken off, so a slow unloading can leave a part
        weaker than the proof suggests.

        Returns
        -------
        float or None
            The time in h, which is searched for up to 1 h. It is None without a proof test and
            crack growth, if the requirement states its own `proof_unloading`, or if no time is
            short enough to keep the requirement.

        Examples
        --------
        >>> import bayesfrac
        >>> study = {
        ...     "parameters": {"m": 9, "sigma_0": "420 MPa", "n": 48, "B": "0.028 MPa^2 h"},
        ...     "part": {"shape": "uniform", "volume": "1 cm^3"},
        ... }
        >>> service = {"failure_probability": 1e-3, "stress": "80 MPa", "life": "1 yr"}
        >>> review = bayesfrac.review(study, requirement=service | {"proof_stress": "150 MPa"})
        >>> review.longest_unloading
        1.0
        """
        times = (finding.figures.get("longest_unloading") for finding in self.findings or ())
        return next(filter(None, times), None)

    @property
    def design_value(self) -> float | None:
        """The peak stress that the part may carry.

        It is the safe-side bound of the admissible stress under the governing law.

        Returns
        -------
        float or None
            The stress in MPa. It is None if the requirement has no failure probability, or if the
            bound is not finite.

        Examples
        --------
        >>> import bayesfrac
        >>> study = {
        ...     "parameters": {"m": 10, "sigma_0": "400 MPa"},
        ...     "part": {"shape": "uniform", "volume": "1 cm^3"},
        ...     "requirement": {"failure_probability": 1e-3, "stress": "80 MPa"},
        ... }
        >>> review = bayesfrac.review(study)
        >>> round(review.design_value, 1)
        100.5
        """
        found = self.estimates.get(self.governing_law or "", {}).get("admissible_stress")
        return found.bound.value if found and np.isfinite(found.bound.value) else None

    def stress_in_figures(self, stress: float) -> str:
        """The design value or one like it, rounded down to what its Monte Carlo error supports."""
        bound = self.estimates[str(self.governing_law)]["admissible_stress"].bound
        share = bound.mc_error / bound.value if bound.value else 0.0
        return safe_figure(stress, Estimate(stress, share * stress).digits)

    @property
    def holds_at_one_stress(self) -> bool:
        """Whether the fits tell a life at the tested stress, and no design value."""
        return any(not fit.material.reach.other_stresses for fit in self.fits.values())

    @property
    def is_within_bound(self) -> bool:
        """Whether the verdict would be "met", if no objection stood."""
        stress = self.requirement.stress
        return stress is not None and self.design_value is not None and stress <= self.design_value

    @property
    def is_undecided(self) -> bool:
        """Whether only objections, or the lack of a design value, keep it from being "met"."""
        return self.verdict == "not met" and (self.design_value is None or self.is_within_bound)

    @property
    def verdict_holds(self) -> str:
        """The conditions to which the verdict is limited, with a space before each."""
        words = "" if self.requirement.life else " at the moment of loading"
        return words + (" without a proof test" if self.requirement.find_proof else "")

    @property
    def headline(self) -> str:
        """The verdict in words, with the conditions under which it holds.

        Returns
        -------
        str
            One line. It starts with "Not shown" if only objections, or the lack of a design value,
            keep the verdict from being "met".

        Examples
        --------
        >>> import bayesfrac
        >>> study = {
        ...     "parameters": {"m": 10, "sigma_0": "400 MPa"},
        ...     "part": {"shape": "uniform", "volume": "1 cm^3"},
        ...     "requirement": {"failure_probability": 1e-3, "stress": "80 MPa"},
        ... }
        >>> review = bayesfrac.review(study)
        >>> review.headline
        'Requirement met at the moment of loading'
        """
        if self.verdict is None:
            return "No verdict asked for" if self.fits else "No result"
        if not self.is_undecided:
            return f"Requirement {self.verdict}{self.verdict_holds}"
        if self.holds_at_one_stress:
            return "Not shown: lifetimes at one stress give no design value"
        why = "there is no finite design value"
        if self.objections:
            why = counted(len(self.objections), "objection stands", "objections stand")
        return f"Not shown{self.verdict_holds and f' to hold{self.verdict_holds}'}: {why}"

    @cached_property
    def break_even_modulus(self) -> float | None:
        """The least Weibull modulus that any flaws may have for the part to keep its target.

        A part can hold flaws so rare that no specimen showed them. The lower this number is, the
        less such flaws matter. It holds at the service stress, or else at the design value.

        Returns
        -------
        float or None
            A plain number, which is infinite if no modulus is enough. It is None if there is no
            target, or if the specimens set no bound on such flaws.

        Examples
        --------
        >>> import numpy as np
        >>> import bayesfrac
        >>> simulated = 400 * np.random.default_rng(1).weibull(10, 30)
        >>> review = bayesfrac.review(
        ...     simulated,
        ...     unit="MPa",
        ...     shape="uniform",
        ...     volume="10 mm^3",
        ...     laws=["weibull"],
        ...     part={"shape": "uniform", "volume": "1 cm^3"},
        ...     requirement={"failure_probability": 1e-3, "stress": "50 MPa"},
        ... )
        >>> round(review.break_even_modulus)
        5
        """
        law, service = self.governing_law, self.requirement
        if law is None or service.failure_probability is None or self.why_no_break_even:
            return None
        stress = self.typical_stress(law)
        return stress and UnseenFlaws.of(self.fits[law], self.part, service, 1.0).break_even(stress)

    @property
    def standard(self) -> list[Any]:
        """The Weibull numbers that standards such as ASTM C1239 ask for, from each series alone.

        They use no prior. They describe the specimens and not the part.

        Returns
        -------
        list of Standard
            One for each series of strengths, with attributes such as `m`, `unbiased_m`, and in MPa
            `sigma_theta`, `a_basis` and `b_basis`. One that does not apply is None, and the `note`
            then says why.

        Examples
        --------
        >>> import numpy as np
        >>> import bayesfrac
        >>> simulated = 400 * np.random.default_rng(1).weibull(10, 30)
        >>> (series,) = bayesfrac.review(simulated, unit="MPa", laws=["weibull"]).standard
        >>> series.specimens, round(series.m, 1)
        (30, 8.9)
        """
        from bayesfrac import actions

        return actions.standard_numbers(self.study)

    def to_dict(self) -> dict[str, Any]:
        """Return all the results as plain Python values.

        Returns
        -------
        dict
            The content of the file `results.json`, in mm, MPa and h.

        Examples
        --------
        >>> import bayesfrac
        >>> study = {
        ...     "parameters": {"m": 10, "sigma_0": "400 MPa"},
        ...     "part": {"shape": "uniform", "volume": "1 cm^3"},
        ...     "requirement": {"failure_probability": 1e-3, "stress": "80 MPa"},
        ... }
        >>> review = bayesfrac.review(study)
        >>> review.to_dict()["verdict"]
        'met'
        """
        from bayesfrac import actions

        return actions.results(self)

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write the report, the results, the fits and any risk map into a folder.

        Either all of the files are written, or none is.

        Parameters
        ----------
        folder : path
            The folder to write into. It is created if it does not exist.

        Examples
        --------
        >>> import os
        >>> import tempfile
        >>> import bayesfrac
        >>> study = {
        ...     "parameters": {"m": 10, "sigma_0": "400 MPa"},
        ...     "part": {"shape": "uniform", "volume": "1 cm^3"},
        ...     "requirement": {"failure_probability": 1e-3, "stress": "80 MPa"},
        ... }
        >>> review = bayesfrac.review(study)
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     review.save(folder)
        ...     "report.html" in os.listdir(folder)
        True
        """
        from bayesfrac import actions

        actions.save_review(self, Path(folder))

    def __repr__(self) -> str:
        from bayesfrac import actions

        return actions.review_text(self)

    def _repr_html_(self) -> str:
        from bayesfrac import actions

        return actions.review_html(self)

    @property
    def why_no_break_even(self) -> str:
        if self.holds_at_one_stress:
            return "all lifetimes are at one stress"
        return why_no_bound(self.study.observations, self.part, self.requirement)

    @cached_property
    def budget(self) -> list[Step] | None:
        if (law := self.governing_law) is None or self.design_value is None:
            return None
        best = max(self.scores, key=lambda name: self.scores[name].elpd, default=law)
        of_best, design = (self.estimates[name]["admissible_stress"] for name in (best, law))
        return strength_budget(self.fits[best], self.part, self.requirement, of_best, (law, design))

    def remembered(self, key: str, work_out: Callable[[], Result]) -> Result:
        """Work out once what the terminal, the page and the results all show."""
        return self._memo.once(key, work_out)

    @cached_property
    def _memo(self) -> Memo:
        return Memo()

    def is_a_remark(self, finding: Finding) -> bool:
        """Whether it concerns only the method, or is an alternative that a "met" withstands."""
        is_withstood = finding.status is Status.BOUNDED and self.verdict == "met"
        return finding.status is Status.COVERED or is_withstood

    def is_rejected(self, law: str) -> bool:
        return law in self.scores and self.scores[law].rejected

    def risk(self, law: str) -> Risk:
        return Risk.of(self.fits[law], self.part, self.requirement)

    def deciding_bound(self, law: str) -> float:
        """Return the bound of the stress that fracture admits; without a target, of the risk."""
        found = self.estimates[law]
        deciding = found.get("admissible_stress") or found["failure_probability"]
        return (deciding.uncapped or deciding.bound).value

    def typical_stress(self, law: str) -> float | None:
        """Return where to look at the risk: at the service stress, or else at the design value."""
        admissible = self.estimates[law].get("admissible_stress")
        stresses = self.requirement.stress, admissible.bound.value if admissible else None
        return next((stress for stress in stresses if stress and np.isfinite(stress)), None)

    def limiting(self, law: str) -> tuple[Fit, Risk]:
        """The fit and the risk of that population alone which limits the part most."""
        fit = self.fits[law]
        if origin := _strictest(self.origin_estimates[law]) or next(iter(fit.by_origin), ""):
            fit = fit.by_origin[origin]
        return fit, Risk.of(fit, self.part.holding(fit.study.flaws), self.requirement)

    @cached_property
    def log_risks_by_element(self) -> Floats | None:
        """For a mesh, under the governing law: in service, or else at the design value."""
        law = self.governing_law
        if law is None or self.part.body.source is None or not (stress := self.typical_stress(law)):
            return None
        risk, log_life = self.limiting(law)[1], self.requirement.log_life
        found = risk.log_risks_by_element(np.log(stress), log_life)
        return found if found.max() > LOG_ZERO / 2 else None

    def role(self, law: str) -> str:
        if self.is_rejected(law):
            return f"{law_in_words(law)} (rejected)"
        governs = law == self.governing_law and len(self.fits) > 1
        return law_in_words(law) + (" (governs)" if governs else "")


def _strictest(candidates: Mapping[str, Mapping[str, Prediction]]) -> str | None:
    """Return the name of the law or origin whose predictions allow least."""

    def leniency(name: str) -> tuple[float, float]:
        if found := candidates[name].get("admissible_stress"):
            return found.bound.value, found.own_bound
        found = candidates[name]["failure_probability"]
        return -found.bound.value, -found.own_bound

    names = [name for name in candidates if candidates[name]]
    return min(names, key=leniency) if len(names) > 1 else next(iter(names), None)
