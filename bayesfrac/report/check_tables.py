"""The checks and the test plan as tables."""

import math
from collections.abc import Iterator

from bayesfrac.checks.held_out import Forecast, HeldOut
from bayesfrac.checks.scatter import UNEVEN
from bayesfrac.checks.tail import POOR_FIT
from bayesfrac.lab.planning import Plan
from bayesfrac.laws.titles import law_in_words
from bayesfrac.report.content import Table, estimate_in_words, label_of
from bayesfrac.units import figure, safe_figure
from bayesfrac.verdict.review import Review


def check_tables(review: Review) -> list[Table]:
    makers = (_tail_table, _scatter_table, _held_out_tables, _sensitivity_table, _choice_table)
    return [table for make in makers for table in make(review)]


def _tail_table(review: Review) -> Iterator[Table]:
    rows = [
        [
            review.role(law),
            figure(check.p_value, 2),
            f"{check.weakest_are} than predicted" if check.is_poor else "as predicted",
        ]
        for law, check in review.tails.items()
        if check
    ]
    if rows:
        note = f"A posterior predictive check of the weakest fifth. It fails below {POOR_FIT:g}."
        yield Table("Fit of the weakest specimens", ["law", "p-value", "they are"], rows, [note])


def _scatter_table(review: Review) -> Iterator[Table]:
    checks = {law: check for law, check in review.scatters.items() if check}
    if not checks:
        return
    own = checks.get(review.governing_law or "", next(iter(checks.values())))
    rows = [
        [group.tests, str(group.failures), figure(group.own, 3)]
        + [figure(check.groups[index].by_law, 3) for check in checks.values()]
        for index, group in enumerate(own.groups)
    ]
    rows.append(["p-value", "", "", *(figure(check.p_value, 2) for check in checks.values())])
    note = (
        "The modulus of each group's strengths or lifetimes, and what each law expects of it. "
        f"Below p = {UNEVEN:g}, the groups differ beyond chance."
    )
    yield Table(
        "Scatter by group", ["tests", "failures", "own", *map(law_in_words, checks)], rows, [note]
    )


def _choice_table(review: Review) -> Iterator[Table]:
    has_target = review.requirement.failure_probability is not None
    admissible = review.estimates.get(review.governing_law or "", {}).get("admissible_stress")
    ceiling = admissible.bound.value if admissible and admissible.uncapped else math.inf
    rows = [
        [
            f"{choice.words} ({choice.code})",
            "not known"
            if math.isnan(choice.bound)
            else f"{review.stress_in_figures(min(choice.bound, ceiling))} MPa"
            if has_target
            else safe_figure(choice.bound, 2, upwards=True),
        ]
        for choice in review.choices
    ]
    if rows:
        header = ["choice", "design value" if has_target else "failure probability"]
        note = "A choice objects only where it would turn the verdict."
        yield Table("Open choices, settled the other way", header, rows, [note])


def _held_out_tables(review: Review) -> Iterator[Table]:
    def cells(found: HeldOut) -> Iterator[str]:
        for forecast in found.forecasts:
            yield figure(forecast.risk_ratio, 2) if isinstance(forecast, Forecast) else "-"
        if found.elpd_difference is None:
            yield "-"
        else:
            yield f"{found.elpd_difference:.1f} ± {found.elpd_difference_se:.1f}"

    for kind, by_law in review.held_out.items():
        groups = next(iter(by_law.values())).groups
        notes = [
            f"Each {kind} is predicted from the others. Its column gives the failures over those "
            "predicted: above 1, the law was too hopeful."
        ]
        notes += dict.fromkeys(
            f"{law_in_words(law)} has a gap where {forecast}."
            for law, found in by_law.items()
            for forecast in found.forecasts
            if isinstance(forecast, str)
        )
        rows = [[review.role(law), *cells(found)] for law, found in by_law.items()]
        header = ["law", *map(str, groups), "elpd against the best"]
        yield Table(f"Leaving one {kind} out", header, rows, notes)


def _sensitivity_table(review: Review) -> Iterator[Table]:
    checked = {law: found for law, found in review.sensitivities.items() if found}
    rows = []
    for law, found in checked.items():
        unit = review.estimates[law][found.prediction].unit
        ends = (found.alternatives[0], found.alternatives[-1])
        digits = review.estimates[law][found.prediction].bound.digits
        others = (f"{figure(other.bound, digits)} {unit} ({other.prior})" for other in ends)
        present = estimate_in_words(found.prediction, review.estimates[law][found.prediction])
        rows.append([review.role(law), present, *others])
    if rows:
        name = label_of(next(iter(checked.values())).prediction, review)
        header = ["law", "bound", "strictest other prior", "most lenient other prior"]
        note = (
            "A prior is what was assumed of a parameter before the tests; one is changed at a time."
        )
        yield Table(f"{name} under other priors", header, rows, [note])


def plan_table(plan: Plan) -> Table:
    def chance(value: float) -> str:
        return "-" if math.isnan(value) else f"{100 * value:.0f} %"

    rows = [
        [
            str(count),
            law_in_words(law),
            f"{figure(outlook.expected, 3)} ± {figure(outlook.expected_mc_error, 2)}",
            f"{figure(outlook.lower, 3)} to {figure(outlook.upper, 3)}",
            f"{100 * outlook.gain:+.0f} %",
            chance(outlook.chance_met),
            chance(outlook.chance_others_rejected),
        ]
        for count, by_law in plan.outlooks.items()
        for law, outlook in by_law.items()
    ]
    header = ["more", "if true", "expected [MPa]", "90 % range", "gain", "met", "others rejected"]
    of_forms = [
        own.chance_other_forms_rejected
        for by_law in plan.outlooks.values()
        for own in by_law.values()
    ]
    if not all(map(math.isnan, of_forms)):
        header.append("other forms rejected")
        rows = [[*row, chance(own)] for row, own in zip(rows, of_forms, strict=True)]
    notes = [
        f"Each row reviews the study {plan.planned.repeats} times, with simulated specimens added "
        "under the law that it takes as true. The range and the chances are plain counts of those. "
        "The expected value is corrected for their luck, so with few it can lie outside the range."
    ]
    return Table("Design value after more tests", header, rows, notes)
