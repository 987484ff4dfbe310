"""The sentences and tables that the terminal and the page both show."""

import math
from typing import NamedTuple

from bayesfrac.bodies.spectrum import SIZE_UNITS
from bayesfrac.core.fitted import Fitted
from bayesfrac.core.loads import FIND
from bayesfrac.design.estimates import (
    ESTIMATES,
    LEAST_PROBABILITY,
    LONGEST_LIFE,
    Estimate,
    Prediction,
)
from bayesfrac.design.predictions import SAFE_IF_HIGH
from bayesfrac.design.review import Assessment
from bayesfrac.errors import listed
from bayesfrac.inference.comparison import conclusion
from bayesfrac.laws.titles import law_in_words
from bayesfrac.units import HOURS_PER_YEAR, celsius, figure, safe_figure

_NO_ERROR = 1e-9  # below this, only the root finder is left

_CRITERIA = {
    "pia": "each principal stress acts on them alone (PIA)",
    "normal-stress": "they feel the normal stress on their plane",
    "batdorf": "they feel normal and shear stress, after Batdorf",
}
_PLACES = {"volume": "in the volume", "surface": "at the surface", "length": "along the fibres"}


class Table(NamedTuple):
    title: str
    header: list[str]
    rows: list[list[str]]
    notes: list[str]


def estimate_in_words(
    name: str, prediction: Prediction, key: str = "bound", *, with_error: bool = False
) -> str:
    (value, error), unit = getattr(prediction, key), prediction.unit
    if not math.isfinite(value):
        return "does not exist"
    if name in ("failure_probability", "proof_loss") and value < 1.001 * LEAST_PROBABILITY:
        return f"below {figure(LEAST_PROBABILITY)}"
    if unit == "h" and value > 0.999 * LONGEST_LIFE:
        return f"above {figure(LONGEST_LIFE)} h"
    unit, digits = (f" {unit}", 5) if unit else ("", 4)
    if unit == " h" and value >= HOURS_PER_YEAR:
        value, error, unit = value / HOURS_PER_YEAR, error / HOURS_PER_YEAR, " yr"
    share, spread = error / abs(value) if value else 0.0, ""
    if share > _NO_ERROR:
        digits = Estimate(value, error).digits
        spread = f" (MC {figure(100 * share, 2)} %)" if with_error else ""
    if key == "bound":
        upwards = (name in SAFE_IF_HIGH) == (value >= 0)
        return f"{safe_figure(value, digits, upwards=upwards)}{unit}{spread}"
    return f"{figure(value, digits)}{unit}{spread}"


def answer(review: Assessment) -> list[tuple[str, str]]:
    """The question and its answer, as labels and values."""
    if not review.requirement.asks_something:
        return [("Design value", "none asked for; state a failure probability or a stress")]
    is_one_of_many = any(caution.code == "single-law" for caution in review.warnings)
    lines = [
        ("Part", review.part.words),
        ("Flaws", _flaws_in_words(review)),
        ("Requirement", str(review.requirement)),
    ]
    if len(review.setting.observations.batches) > 1 and review.requirement.batch is None:
        lines.append(("Batch", "a new one, like those tested"))
    if holds := review.crack_growth_holds:
        temperature = celsius(holds[0]) if holds[0] else "a temperature that is not stated"
        lines.append(
            (
                "Crack growth",
                f"n and B hold at {temperature}, in {holds[1] or 'a medium that is not stated'}",
            )
        )
    if (law := review.governing_law) is None:
        lines.append(("Design value", "none, because no law has a trustworthy posterior"))
    else:
        is_provisional = bool(review.failed_laws)
        label = "Law" if is_one_of_many else "Governing law"
        lines.append(
            (label, law_in_words(law) + (", of those that fitted" if is_provisional else ""))
        )
        if origin := review.governing_origin:
            observations = review.setting.observations
            count = int((observations.failed & (observations.origin == origin)).sum())
            lines.append(
                (
                    "Governing origin",
                    f"{origin}, which broke {count} of the {len(observations)} specimens",
                )
            )
        kept = [law, *(other for other in review.fits if not review.is_rejected(other))]
        for name in review.estimates[law]:
            if review.requirement.varied and name in ("admissible_load", "least_load"):
                continue
            # The laws' curves can cross, so another law may be the worst at the service stress.
            bounds = {other: review.estimates[other][name].bound for other in kept}
            worst = (max if name in SAFE_IF_HIGH else min)(kept, key=lambda k: abs(bounds[k][0]))
            source = "" if worst == law else f", under {law_in_words(worst)}"
            if review.estimates[worst][name].displaced is not None:
                source = ", for unseen flaws"
            bound = estimate_in_words(name, review.estimates[worst][name])
            lines.append((label_of(name, review), f"{bound} (safe-side bound{source})"))
    if words := range_in_words(review):
        lines.append((label_of("admissible_load", review), f"{words} (safe-side bound)"))
    if review.margin is not None:
        lines.append(("Margin", f"{margin_in_figures(review)} ({margin_in_words(review)})"))
    if longest := review.longest_unloading:
        lines.append(
            ("Unloading of the proof", f"may take up to {safe_figure(3600 * longest, 2)} s")
        )
    if words := break_even_in_words(review):
        lines.append(("Unseen flaws", words))
    lines += [("Objection", str(own)) for own in review.objections]
    lines += [
        ("Accepted", f"[{code}] {message} Reason: {reason}")
        for code, message, reason in review.accepted
    ]
    if review.headline.startswith("Not shown"):
        lines.append(("Verdict", f"not met. {review.headline}"))
    elif review.verdict is not None:
        lines.append(("Verdict", review.headline.removeprefix("Requirement ")))
    return lines


def _flaws_in_words(review: Assessment) -> str:
    """Where they lie, and how a multiaxial stress acts on them."""
    setting, part = review.setting, review.part
    places = [f"{origin} {_PLACES[flaws]}" for origin, flaws in setting.origins.items()]
    words = listed(places) if places else _PLACES[setting.flaws].capitalize()
    if setting.open_flaws and part.others:
        words += " (assumed; the verdict also allows for surface flaws)"
    return words + (f"; {_CRITERIA[part.body.criterion]}" if part.body.criterion else "")


def range_in_words(review: Assessment) -> str:
    """The admissible loads on the varied field. Empty where none is asked for."""
    varied = review.requirement.varied
    if varied is None or "least_load" not in review.estimates.get(review.governing_law or "", {}):
        return ""
    if (ends := review.admissible_range) is None:
        return "none, with the other loads as they are"
    found = review.estimates[str(review.governing_law)]
    least = safe_figure(ends[0], found["least_load"].bound.digits, upwards=varied.sign > 0)
    if math.isinf(ends[1]):
        return f"any from {least} {varied.unit}".strip() if ends[0] else "any"
    most = safe_figure(ends[1], found["admissible_load"].bound.digits, upwards=varied.sign < 0)
    most += f" {varied.unit or 'times as solved'}"
    return f"from {least} to {most}" if ends[0] else f"up to {most}"


def margin_in_figures(review: Assessment) -> str:
    """To a tenth of a per cent only where the Monte Carlo error is below one."""
    margin, found = review.margin or 0.0, review.estimates[str(review.governing_law)]
    value, error = found[
        "admissible_load" if review.requirement.varied else "admissible_stress"
    ].bound
    is_rough = (1 + margin) * error > 0.01 * abs(value)
    return f"{math.floor(100 * margin):+d} %" if is_rough else f"{100 * margin:+.1f} %"


def margin_in_words(review: Assessment) -> str:
    if vary := review.requirement.vary:
        return f"in the load of {vary}, with the others held"
    return (
        "in all loads together" if review.requirement.loads else "design value over service stress"
    )


def break_even_in_words(review: Assessment) -> str:
    """Empty where the study has no specimens or no target."""
    tests, modulus = review.setting.observations, review.break_even_modulus
    if not (len(tests) and review.design_value):
        return ""
    if modulus is None:
        return f"No bound covers flaws that no specimen showed, since {review.why_no_break_even}."
    subject = "The requirement" if review.requirement.stress else "The design value"
    if math.isinf(modulus):
        return f"{subject} cannot be shown to hold for flaws that no specimen showed."
    least = safe_figure(modulus, 2 if modulus < 10 else 3, upwards=True)
    limit = f"with a modulus of at least {least}" if modulus else "whatever its modulus"
    if review.verdict is not None and not review.is_within_bound:
        if modulus:
            return f"{subject} would hold if no flaw, seen or not, had a modulus below {least}."
        subject = f"The law aside, {subject.lower()}"
    elif review.objections:
        subject = f"Objections aside, {subject.lower()}"
    sentence = f"{subject} holds for any kind of flaw, seen or not, {limit}."
    if len(tests.batches) > 1 and review.requirement.batch is None:
        sentence += " That takes the part to be like the tested batches together."
    return sentence


def label_of(name: str, review: Assessment) -> str:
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
    name = {
        "proof_loss": "share lost in the proof",
        "bundle_strength": "strength of a large bundle",
    }.get(name, name)
    return name.replace("_", " ").capitalize()


def prediction_tables(review: Assessment) -> list[Table]:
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
                        estimate_in_words(name, found[name], key, with_error=True)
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
                f"Unseen flaws set the bound under {law}. That law alone gives "
                f"{estimate_in_words(name, found._replace(bound=found.displaced))}."
                for law, found in own.items()
                if found.displaced is not None
            )
        if review.requirement.has_ranges:
            tables[-1].notes.append(
                "Medians are for the middle of each range of loads, and the rest for its worst end."
            )
        tables[-1].notes.append(
            "MC is the Monte Carlo error: the sampler's noise, not the doubt about the material."
            if is_sampled
            else "Every parameter is fixed, so these figures carry no allowance for doubt."
        )
    return tables


def _bounds(review: Assessment, found: dict[str, Prediction]) -> dict[str, str]:
    return {
        f"{label_of(name, review).lower()}, bound": estimate_in_words(name, prediction)
        for name, prediction in found.items()
        if name in ("admissible_stress", "failure_probability")
    }


def _with_unit(name: str, unit: str) -> str:
    return f"{name} [{unit}]" if unit else name


def _interval(*median_and_ends: float) -> str:
    return "{} ({} to {})".format(*(figure(value, 3) for value in median_and_ends))


def group_tables(review: Assessment) -> list[Table]:
    """The results for each batch, or for each origin as if it were the only one."""
    tables = []
    for law, fit in review.fits.items():
        batches = [
            {"batch": label}
            | {
                _with_unit(str(n), v.attrs["units"]): _interval(*v.values[:3])
                for n, v in own.items()
            }
            | _bounds(review, review.batch_estimates[law][label])
            for label, own in fit.batch_parameters.items()
        ]
        origins = [
            {"origin": label, "flaws": own.setting.flaws}
            | {"failures": str(own.observations.failed.sum())}
            | _bounds(review, review.origin_estimates[law][label])
            for label, own in fit.by_origin.items()
        ]
        for title, rows in (("Batches", batches), ("Each origin alone", origins)):
            if rows:
                tables.append(
                    Table(
                        f"{title} under {law}", list(rows[0]), [list(r.values()) for r in rows], []
                    )
                )
    return tables


def comparison_tables(review: Assessment) -> list[Table]:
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
        conclusion(review.scores),
        "elpd scores how well each specimen is predicted from the others; higher is better. The "
        "weights give the best mixture of laws. A Pareto k above 0.7 marks an odd specimen.",
    ]
    return [Table("Comparison by leave-one-out", header, rows, notes)]


def parameter_table(fit: Fitted) -> Table:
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
    return Table(f"Parameters of {fit.law}", header, rows, notes)
