"""The figures and tables that the terminal and the page both show."""

import math
from typing import NamedTuple

from bayesfrac.bodies.spectrum import SIZE_UNITS
from bayesfrac.checks.comparison import conclusion
from bayesfrac.core.fit import Fit
from bayesfrac.errors import listed
from bayesfrac.laws.titles import form_in_words, law_in_words
from bayesfrac.prediction.estimates import (
    ESTIMATES,
    LEAST_PROBABILITY,
    LONGEST_LIFE,
    Estimate,
    Prediction,
)
from bayesfrac.prediction.predictions import SAFE_IF_HIGH
from bayesfrac.service.loads import FIND
from bayesfrac.units import HOURS_PER_YEAR, figure, safe_figure
from bayesfrac.verdict.forms import outcomes
from bayesfrac.verdict.review import Review

_NO_ERROR = 1e-9  # below this, only the root finder is left
_NOTABLE_ERROR = 0.01
_MOST_CYCLES = 1e100


class Table(NamedTuple):
    title: str
    header: list[str]
    rows: list[list[str]]
    notes: list[str]
    is_text: bool = False  # of words, and not of figures


def estimate_in_words(
    name: str, prediction: Prediction, key: str = "bound", *, with_error: bool = False
) -> str:
    (value, error), unit = getattr(prediction, key), prediction.unit
    if not math.isfinite(value):
        return "does not exist"
    if name in ("failure_probability", "proof_loss") and value < 1.001 * LEAST_PROBABILITY:
        return f"below {figure(LEAST_PROBABILITY)}"
    if name == "cycles" and value > _MOST_CYCLES:
        return f"above {figure(_MOST_CYCLES)}"
    if unit == "h" and value > 0.999 * LONGEST_LIFE:
        return f"above {figure(LONGEST_LIFE)} h"
    unit, digits = (f" {unit}", 5) if unit else ("", 4)
    if unit == " h" and value >= HOURS_PER_YEAR:
        value, error, unit = value / HOURS_PER_YEAR, error / HOURS_PER_YEAR, " yr"
    share, spread = error / abs(value) if value else 0.0, ""
    if share > _NO_ERROR:
        digits = Estimate(value, error).digits
        is_shown = with_error and share > _NOTABLE_ERROR
        spread = f" (Monte Carlo error {figure(100 * share, 2)} %)" if is_shown else ""
    if key == "bound":
        upwards = (name in SAFE_IF_HIGH) == (value >= 0)
        return f"{safe_figure(value, digits, upwards=upwards)}{unit}{spread}"
    return f"{figure(value, digits)}{unit}{spread}"


def label_of(name: str, review: Review) -> str:
    service = review.requirement
    if service.loads and name.endswith("_load"):
        sought = (load.name for load in service.proof_loads if load.kind == FIND)
        field = next(sought) if "proof" in name else service.vary
        return f"{name.replace('_', ' ').capitalize()} of {field}"
    if name == "admissible_stress" and (service.loads or service.residual_stress):
        return f"Admissible {service.stress_in_words}"
    if name.endswith("_load") and (load := review.part.body.load):
        name = name.replace(
            "load", "multiple of the solved load" if load.kind == "factor" else load.kind
        )
    if name == "failure_probability" and review.part.count > 1:
        return f"Probability that any of the {review.part.count} parts fails"
    name = {
        "proof_loss": "share lost in the proof",
        "bundle_strength": "strength of a large bundle",
        "cycles": "life in cycles",
    }.get(name, name)
    return name.replace("_", " ").capitalize()


def _on_predictive(name: str, review: Review) -> list[str]:
    found = review.estimates.get(review.governing_law or "", {}).get(name)
    if not (name == "failure_probability" and found and review.is_within_bound):
        return []
    note = (
        "The predictive value misses the target, since it includes the few worst draws that lie "
        "beyond the bound. The verdict goes by the bound. To cover more, raise credibility."
    )
    return [note] if found.predictive.value > (review.target or 1) else []


def _matters(name: str, key: str) -> bool:
    """Whether a Monte Carlo error bears on the design. All of them stand in their own table."""
    return key == "bound" and name in ("admissible_stress", "admissible_load")


def error_tables(review: Review) -> list[Table]:
    def share(value: float, error: float) -> str:
        is_known = math.isfinite(value) and math.isfinite(error) and error > _NO_ERROR * abs(value)
        return figure(100 * error / abs(value), 2) if is_known and value else "-"

    rows = [
        [
            f"{label_of(name, review)}, {law_in_words(law)}",
            *(share(*getattr(own, key)) for key in ESTIMATES),
        ]
        for law, found in review.estimates.items()
        for name, own in found.items()
        if review.fits[law].posterior.sizes["draw"] > 1
    ]
    note = "This is the sampler's noise, and not the doubt about the material."
    return (
        [Table("Monte Carlo errors, in per cent", ["figure", *ESTIMATES], rows, [note])]
        if rows
        else []
    )


def prediction_tables(review: Review) -> list[Table]:
    names = list(next(iter(review.estimates.values()), {}))
    if not any(
        own["least_load"].bound.value for own in review.estimates.values() if "least_load" in own
    ):
        names = [name for name in names if name != "least_load"]
    tables = [
        Table(
            label_of(name, review),
            ["law", "median", "bound (design value)", "predictive"],
            [
                [
                    review.role(law),
                    *(
                        estimate_in_words(name, found[name], key, with_error=_matters(name, key))
                        for key in ESTIMATES
                    ),
                ]
                for law, found in review.estimates.items()
            ],
            [],
        )
        for name in names
    ]
    if tables:
        is_sampled = any(fit.posterior.sizes["draw"] > 1 for fit in review.fits.values())
        for table, name in zip(tables, names, strict=True):
            own = {law: found[name] for law, found in review.estimates.items()}
            table.notes.extend(
                f"Unseen flaws set the bound under {law_in_words(law)}. That law alone gives "
                f"{estimate_in_words(name, found._replace(bound=found.displaced))}."
                for law, found in own.items()
                if found.displaced is not None
            )
            table.notes.extend(
                f"Compression sets the bound under {law_in_words(law)}. Fracture alone would "
                "allow more."
                for law, found in own.items()
                if found.uncapped is not None
            )
            table.notes.extend(
                f"Compression sets the median under {law_in_words(law)}. Fracture alone gives "
                f"{figure(found.uncapped_median.value)} {found.unit}".strip()
                + "."
                for law, found in own.items()
                if found.uncapped_median is not None
            )
            table.notes.extend(_on_predictive(name, review))
        if review.requirement.has_ranges:
            tables[-1].notes.append(
                "Medians are for the middle of each range of loads, and the rest for its worst end."
            )
        if not is_sampled:
            note = "Every parameter is fixed, so these figures carry no allowance for doubt."
            tables[-1].notes.append(note)
    return tables


def _bounds(review: Review, found: dict[str, Prediction]) -> dict[str, str]:
    return {
        f"{label_of(name, review).lower()}, bound": estimate_in_words(name, prediction)
        for name, prediction in found.items()
        if name in ("admissible_stress", "failure_probability")
    }


def _with_unit(name: str, unit: str) -> str:
    return f"{name} [{unit}]" if unit else name


def interval_in_words(median: float, lower: float, upper: float, digits: int = 3) -> str:
    return "{} ({} to {})".format(*(figure(value, digits) for value in (median, lower, upper)))


def group_tables(review: Review) -> list[Table]:
    """The results for each batch, or for each origin as if it were the only one."""
    tables = []
    for law, fit in review.fits.items():
        batches = [
            {"batch": label}
            | {
                _with_unit(str(n), v.attrs["units"]): interval_in_words(*v.values[:3])
                for n, v in own.items()
            }
            | _bounds(review, review.batch_estimates[law][label])
            for label, own in fit.batch_parameters.items()
        ]
        origins = [
            {"origin": label, "flaws": own.study.flaws}
            | {"failures": str(own.observations.failed.sum())}
            | _bounds(review, review.origin_estimates[law][label])
            for label, own in fit.by_origin.items()
        ]
        for title, rows in (("Batches", batches), ("Each origin alone", origins)):
            if rows:
                tables.append(
                    Table(
                        f"{title} under {law_in_words(law)}",
                        list(rows[0]),
                        [list(r.values()) for r in rows],
                        ["Parameters are medians, with 90 % intervals."] if rows is batches else [],
                    )
                )
    return tables


def comparison_tables(review: Review) -> list[Table]:
    return [*_laws_compared(review), *form_tables(review)]


def form_tables(review: Review) -> list[Table]:
    """The forms of crack growth beside each other, where more than one was fitted."""
    if len(forms := outcomes(review)) < 2:
        return []
    best = max((own.elpd for own in forms.values() if own.elpd is not None), default=0.0)
    rows = []
    for index, (form, own) in enumerate(forms.items()):
        role = "" if own.review else "checked against"
        role = "rejected" if own.rejected else role if index else "sets the figures"
        scores = ["-"] * 2 if own.elpd is None else [f"{own.elpd:.1f}", f"{own.elpd - best:.1f}"]
        has_value = own.design_value and review.design_value
        value = f"{review.stress_in_figures(own.design_value or 0)} MPa" if has_value else "-"
        name = form_in_words(form).removeprefix("the ")
        rows.append([f"{name} ({role})" if role else name, *scores, value])
    header = ["form", "elpd", "against the best", "design value"]
    note = (
        "Each form scores as its best law of strength does. Of those that the study names, the "
        "strictest that the tests do not reject sets the figures."
    )
    return [Table("Forms of crack growth", header, rows, [note])]


def _laws_compared(review: Review) -> list[Table]:
    if len(review.scores) < 2:
        return []
    rows = [
        [
            review.role(law),
            f"{score.elpd:.1f}",
            f"{score.elpd_difference:.1f} ± {score.elpd_difference_se:.1f}",
            f"{score.stacking_weight:.2f}",
            ("-" if score.pareto_k_max is None else f"{score.pareto_k_max:.2f}")
            + (f" ({score.refits} refitted)" if score.refits else ""),
        ]
        for law, score in review.scores.items()
    ]
    header = ["law", "elpd", "against the best", "stacking weight", "highest Pareto k"]
    notes = [
        conclusion(review.scores, law_in_words),
        "elpd scores how well each specimen is predicted from the others; higher is better. The "
        "weights give the best mixture of laws. A Pareto k above 0.7 marks an odd specimen.",
    ]
    return [Table("Comparison by leave-one-out", header, rows, notes)]


def parameter_table(fit: Fit) -> Table:
    rows = []
    for name, summary in fit.parameters.items():
        unit, status = summary.attrs["units"], summary.attrs["status"]
        median, lower, upper, ml = summary.values
        rows.append(
            [
                _with_unit(str(name), unit),
                figure(median, 6 if lower == upper else 4),
                "-" if lower == upper else f"{figure(lower)} to {figure(upper)}",
                "-" if math.isnan(ml) else figure(ml, 5),
                status,
            ]
        )
    rows += [[name, "-", "-", "-", "not identified"] for name in fit.material.unidentified]
    sizes = {f"{figure(p.reference_size)} {SIZE_UNITS[p.flaws]}" for p in fit.material.populations}
    notes = [
        f"Reference size: {listed(sorted(sizes))}",
        *(f"Prior of {name}: {words}" for name, words in fit.priors.items()),
    ]
    header = ["parameter", "median", "90 % interval", "max. likelihood", "status"]
    return Table(f"Parameters of {law_in_words(fit.law)}", header, rows, notes)
