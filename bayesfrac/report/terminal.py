"""A review or a fit as text."""

import io
import sys
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from rich import box
from rich.console import Console, RenderableType
from rich.table import Table
from rich.text import Text

from bayesfrac.core.fit import Fit
from bayesfrac.errors import Caution
from bayesfrac.lab.planning import Plan
from bayesfrac.laws.titles import law_in_words
from bayesfrac.report import content
from bayesfrac.report.answer import answer
from bayesfrac.report.check_tables import check_tables, plan_table
from bayesfrac.report.coverage_table import coverage_tables
from bayesfrac.report.standard_tables import standard_tables
from bayesfrac.units import figure
from bayesfrac.verdict.review import Review

if TYPE_CHECKING:
    from bayesfrac.sizing import Sizing

_WIDTH = 100


def labelled(label: str, words: str) -> Text:
    return Text.assemble((f"{label}: ", "bold"), words)


def table_blocks(table: content.Table) -> Iterator[RenderableType]:
    grid = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for index, name in enumerate(table.header):
        grid.add_column(
            name, justify="right" if index and not table.is_text else "left", overflow="fold"
        )
    for row in table.rows:
        grid.add_row(*map(Text, row))
    yield Text(f"\n{table.title}", style="bold")
    if table.rows:
        yield grid
    yield from map(Text, table.notes)


def fit_blocks(fit: Fit) -> Iterator[RenderableType]:
    yield from (Text(f"Read {source.words}") for source in fit.observations.sources)
    yield from _parameter_blocks(fit)
    for table in standard_tables(fit.study):
        yield from table_blocks(table)


def _parameter_blocks(fit: Fit) -> Iterator[RenderableType]:
    yield from table_blocks(content.parameter_table(fit))
    yield Text(f"Sampler: {fit.diagnostics or 'not needed'}")


def review_blocks(review: Review) -> Iterator[RenderableType]:
    """With all the tables."""
    yield from _heading(review)
    if review.requirement.asks_something:
        yield Text(f"Part as read: {review.part}")
    for fit in review.fits.values():
        yield from _parameter_blocks(fit)
    tables = [
        *standard_tables(review.study),
        *content.group_tables(review),
        *content.comparison_tables(review),
        *check_tables(review),
        *content.prediction_tables(review),
        *coverage_tables(review),
        *content.error_tables(review),
    ]
    yield from _after_the_answer(tables, review)


def brief_blocks(review: Review, command: str) -> Iterator[RenderableType]:
    """With only the tables that are themselves the answer to this command."""
    tables = []
    if command == "compare" or (command == "review" and not review.requirement.asks_something):
        tables = [t._replace(notes=t.notes[:1]) for t in content.comparison_tables(review)]
    elif command == "review" and review.other_forms:
        tables = [table._replace(notes=[]) for table in content.form_tables(review)]
    if command == "fit" or not (tables or review.requirement.asks_something):
        tables = list(map(content.parameter_table, review.fits.values()))
    if command == "fit":
        tables += [*content.group_tables(review), *standard_tables(review.study)]
    yield from _heading(review)
    yield from _after_the_answer(tables, review)


def warnings_below(review: Review, *, is_verbose: bool) -> Iterator[Caution]:
    """Yield the warnings to print after the answer; unless it `is_verbose`, without remarks."""
    for finding in (finding for finding in review.findings or () if finding.is_notable):
        if finding.objects:
            yield Caution(finding.code, "see the objection beside the verdict.")
        elif is_verbose or not review.is_a_remark(finding):
            yield finding.as_caution()


def _heading(review: Review) -> Iterator[RenderableType]:
    """The title, the answer if one is asked for, and what was read."""
    study = review.study
    yield Text(study.title + (study.revision and f", revision {study.revision}"), style="bold")
    if review.requirement.asks_something:
        yield from _answer_lines(review)
    yield from (Text(f"Read {source.words}") for source in study.observations.sources)


def _answer_lines(review: Review) -> Iterator[RenderableType]:
    return (labelled(line.label, line.value) for line in answer(review))


def _after_the_answer(tables: list[content.Table], review: Review) -> Iterator[RenderableType]:
    for table in tables:
        yield from table_blocks(table)
    for law, why in review.failed_laws.items():
        yield Text(f"\n{law_in_words(law)} has no result: {why}")
    if not review.requirement.asks_something:
        yield from (Text(), *_answer_lines(review))


def _print(console: Console, blocks: Iterable[RenderableType]) -> None:
    for block in blocks:
        console.print(block, soft_wrap=isinstance(block, Text))


def as_text(blocks: Iterable[RenderableType]) -> str:
    buffer = io.StringIO()
    _print(Console(file=buffer, width=_WIDTH, color_system=None, force_jupyter=False), blocks)
    return "\n".join(line.rstrip() for line in buffer.getvalue().strip().splitlines())


def plan_blocks(plan: Plan) -> Iterator[RenderableType]:
    review = plan.review
    yield Text(review.study.title, style="bold")
    yield Text(f"Requirement: {review.requirement}")
    present = review.stress_in_figures(plan.present)
    law = law_in_words(str(review.governing_law))
    yield Text(f"Design value now: {present} MPa, under {law}")
    yield Text(f"Planned: {plan.planned.words}")
    yield from table_blocks(plan_table(plan))


def print_blocks(blocks: Iterable[RenderableType]) -> None:
    _print(Console(width=None if sys.stdout.isatty() else _WIDTH), blocks)


def print_sizing(sizing: "Sizing") -> None:
    lines = {"Part": str(sizing.part), "Weibull modulus": figure(sizing.modulus)}
    for name, (value, unit) in sizing.figures.items():
        lines[name.replace("_", " ").capitalize()] = f"{figure(value, 7)} {unit}"
    _print(Console(), (labelled(key, text) for key, text in lines.items()))
