"""results.json. docs/reference/results.md describes its keys."""

import json
import math
from collections.abc import Iterable
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import xarray as xr

from bayesfrac.checks.comparison import conclusion
from bayesfrac.checks.crack_velocity import velocity_ratio
from bayesfrac.checks.held_out import Forecast, HeldOut
from bayesfrac.core.fit import STATISTICS, Fit
from bayesfrac.errors import Caution
from bayesfrac.lab.planning import Plan
from bayesfrac.lab.standard import standard_numbers
from bayesfrac.prediction.estimates import ESTIMATES, Prediction
from bayesfrac.report import next_steps
from bayesfrac.verdict.finding import Scenario
from bayesfrac.verdict.forms import outcomes
from bayesfrac.verdict.review import Review
from bayesfrac.version import __version__

if TYPE_CHECKING:
    from bayesfrac.sizing import Sizing

FORMAT = 1


def as_json(content: dict[str, Any]) -> str:
    return json.dumps(content, indent=1, allow_nan=False) + "\n"


def sizing_results(sizing: "Sizing") -> dict[str, Any]:
    return {
        "format": FORMAT,
        "version": __version__,
        "part": str(sizing.part),
        "flaws": sizing.flaws,
        "modulus": sizing.modulus,
        **{name: _number(value) for name, (value, _) in sizing.figures.items()},
        "units": {name: unit for name, (_, unit) in sizing.figures.items()},
        "warnings": _warnings(sizing.warnings),
    }


def plan_results(plan: Plan) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "version": __version__,
        "title": plan.review.study.title,
        "seed": plan.review.study.seed,
        "present": plan.present,
        "governing_law": plan.review.governing_law,
        "tests": plan.planned.words,
        "repeats": plan.planned.repeats,
        "plans": [
            {"specimens": count, "true_law": law}
            | {key: value for key, value in outlook._asdict().items() if math.isfinite(value)}
            for count, by_law in plan.outlooks.items()
            for law, outlook in by_law.items()
        ],
        "warnings": _warnings(plan.warnings),
    }


def _warnings(cautions: Iterable[Caution]) -> list[dict[str, str]]:
    return [caution.as_record() for caution in cautions]


def results(review: Review) -> dict[str, Any]:
    study, requirement = review.study, review.requirement
    holds = review.crack_growth_holds
    # It costs several predictions, so an answer from one saved fit goes without.
    laws, budget = _laws(review), review.provenance and review.budget
    return (
        _present(
            {
                "format": FORMAT,
                "version": __version__,
                "title": study.title,
                "revision": study.revision or None,
                "seed": study.seed,
                "flaws": study.flaws,
                "reference_size": study.reference_size,
                "specimens": int(study.observations.count.sum()),
                "tests": list(study.observations.accounts),
                "standard": [entry._asdict() for entry in standard_numbers(study)] or None,
                "part": str(review.part) if requirement.asks_something else None,
                "requirement": requirement.as_record() if requirement.asks_something else None,
                "laws": laws,
                "growth": _forms(review, laws) or None,
                "governing_growth": next((fit.growth for fit in review.fits.values()), None),
                "failed_laws": dict(review.failed_laws) or None,
                "comparison": conclusion(review.scores) if review.scores else None,
                "crack_growth": holds
                and {"reference_temperature": holds[0], "medium": holds[1] or None},
                "crack_velocity": _columns(review.crack_velocity),
                "bundle_history": _columns(review.bundle_history),
                "governing_law": review.governing_law,
                "governing_origin": review.governing_origin,
                "verdict": review.verdict,
                "headline": review.verdict and review.headline,
                "design_value": review.design_value,
                "margin": review.margin,
                "longest_unloading": review.longest_unloading,
                "objections": _warnings(review.objections),
                "accepted": [acceptance._asdict() for acceptance in review.accepted],
                "coverage": [row._asdict() | {"codes": list(row.codes)} for row in review.coverage],
                "choices": [_choice(choice) for choice in review.choices] or None,
                "strength_budget": {step.cause: step.stress for step in budget} if budget else None,
                "provenance": review.provenance and _present(review.provenance._asdict()),
                "warnings": _warnings(review.warnings),
            }
        )
        | _break_even(review)
        | _admissible_range(review)
        | next_steps.as_record(review)
    )


def _laws(review: Review) -> dict[str, Any]:
    laws = {}
    for law, fit in review.fits.items():
        laws[law] = _fit(fit)
        if score := review.scores.get(law):
            laws[law] |= _present(asdict(score)) | {"rejected": score.rejected}
        laws[law] |= {name: _prediction(p) for name, p in review.estimates[law].items()}
        for label, parameters in fit.batch_parameters.items():
            found = review.batch_estimates[law][label]
            laws[law].setdefault("batches", {})[label] = {
                "parameters": _parameters(parameters),
                **{name: _prediction(p) for name, p in found.items()},
            }
        for label, population in fit.by_origin.items():
            laws[law].setdefault("origins", {})[label] = {
                "flaws": population.study.flaws,
                "failures": int(population.observations.failed.sum()),
                "parameters": _parameters(population.parameters),
                **{name: _prediction(p) for name, p in review.origin_estimates[law][label].items()},
            }
        own, risk = review.limiting(law)
        ratio = velocity_ratio(risk, own.observations, review.typical_stress(law))
        laws[law] |= _present({"velocity_ratio": ratio} | _checks(review, law))
    return laws


def _forms(review: Review, laws: dict[str, Any]) -> dict[str, Any]:
    """A form that was only checked against has its parameters, and no predictions."""
    found: dict[str, Any] = {}
    for form, own in outcomes(review).items():
        if own.review is None:
            its_laws = {law: _fit(fit) for law, fit in own.fits.items()}
        else:
            its_laws = laws if own.review is review else _laws(own.review)
        found[form] = {"elpd": own.elpd, "rejected": own.rejected, "design_value": own.design_value}
        found[form]["laws"] = its_laws
    return found


def _break_even(review: Review) -> dict[str, float | None]:
    if not len(review.study.observations) or review.requirement.failure_probability is None:
        return {}
    modulus = review.break_even_modulus
    return {"break_even_modulus": modulus and _number(modulus)}


def _admissible_range(review: Review) -> dict[str, list[float | None] | None]:
    if not (review.requirement.varied and review.requirement.failure_probability):
        return {}
    ends = review.admissible_range
    return {"admissible_range": ends and list(map(_number, ends))}


def _choice(choice: Scenario) -> dict[str, Any]:
    return {"code": choice.code, "words": choice.words, "bound": _number(choice.bound)}


def _checks(review: Review, law: str) -> dict[str, Any]:
    tail, priors, scatter = review.tails[law], review.sensitivities[law], review.scatters[law]
    return {
        "tail_check": tail and tail._asdict(),
        "scatter_check": scatter
        and {"p_value": scatter.p_value, "groups": [group._asdict() for group in scatter.groups]},
        "prior_sensitivity": priors
        and {
            "prediction": priors.prediction,
            "bounds": {other.prior: _number(other.bound) for other in priors.alternatives},
        },
        **{f"{kind}_out": _held_out(by_law[law]) for kind, by_law in review.held_out.items()},
    }


def _held_out(found: HeldOut) -> dict[str, Any]:
    groups = [
        {"lowest": group.lowest, "highest": group.highest, "specimens": int(group.rows.sum())}
        | (
            forecast._asdict() | {"elpd": float(forecast.elpd.sum())}
            if isinstance(forecast, Forecast)
            else {"reason": forecast}
        )
        for group, forecast in zip(found.groups, found.forecasts, strict=True)
    ]
    return _present(
        {
            "elpd": None if found.pointwise is None else float(found.pointwise.sum()),
            "elpd_difference": found.elpd_difference,
            "elpd_difference_se": found.elpd_difference_se,
            "groups": groups,
        }
    )


def _columns(dataset: xr.Dataset | None) -> dict[str, list[float | None]] | None:
    if dataset is None:
        return None
    return {
        str(name): list(map(_number, array.values)) for name, array in dataset.variables.items()
    }


def _present(entries: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in entries.items() if value is not None}


def _number(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def _parameters(summaries: xr.Dataset) -> dict[str, Any]:
    return {
        str(name): {
            **dict(zip(STATISTICS, map(_number, summary.values), strict=True)),
            **_present({"unit": summary.attrs["units"], "status": summary.attrs.get("status")}),
        }
        for name, summary in summaries.items()
    }


def _fit(fit: Fit) -> dict[str, Any]:
    return _present(
        {
            "parameters": _parameters(fit.parameters),
            "unidentified": fit.material.unidentified or None,
            "priors": fit.priors,
            "diagnostics": fit.diagnostics and asdict(fit.diagnostics),
        }
    )


def _prediction(prediction: Prediction) -> dict[str, Any]:
    is_held_down = prediction.displaced or prediction.uncapped
    estimates = {key: getattr(prediction, key) for key in ESTIMATES}
    return {
        **{key: _number(estimate.value) for key, estimate in estimates.items()},
        **{f"{key}_mc_error": _number(estimate.mc_error) for key, estimate in estimates.items()},
        "unit": prediction.unit,
    } | ({"own_bound": _number(prediction.own_bound)} if is_held_down else {})
