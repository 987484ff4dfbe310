"""The table of coverage, as the terminal, the page and a notebook show it."""

from bayesfrac.report.content import Table
from bayesfrac.units import safe_figure
from bayesfrac.verdict.finding import Coverage
from bayesfrac.verdict.review import Review

_NOTE = (
    "Covered: the tests reach the service, or the topic does not arise. Bounded: the alternative "
    "was worked out, and turns no verdict. Assumed: some of it could not be worked out, and is "
    "taken on trust."
)


def coverage_tables(review: Review) -> list[Table]:
    if not review.coverage:
        return []
    outcome = "design value" if review.target else "risk"
    header = ["topic", "the tests reach", "the service needs", "status", f"{outcome} at worst"]
    rows = [
        [row.topic, row.tested, row.service, row.status, _bound_in_words(row, review)]
        for row in review.coverage
    ]
    return [Table("What the tests cover", header, rows, [_NOTE], is_text=True)]


def _bound_in_words(row: Coverage, review: Review) -> str:
    if row.bound is None:
        return ""
    if review.target:
        return f"{review.stress_in_figures(row.bound)} MPa"
    return safe_figure(row.bound, 2, upwards=True)
