"""Doubts about a table that was read."""

from collections import Counter
from collections.abc import Iterator, Sequence

from bayesfrac.core.conditions import FREQUENCY
from bayesfrac.errors import Caution, Objection, listed
from bayesfrac.io.tables.columns import Column, hints_at_cycles
from bayesfrac.io.tables.names import FAILED
from bayesfrac.io.tables.rows import Specimen
from bayesfrac.remedy import Remedy
from bayesfrac.units import figure

_FAR_APART = 8


def specimen_cautions(
    specimens: Sequence[Specimen], unused: Sequence[Column], suspect: int | None, has_status: bool
) -> Iterator[Caution]:
    if unused:
        names = listed(repr(col.header or f"column {col.index + 1}") for col in unused)
        ignore = Remedy("If that is meant", {"ignore": [column.reference for column in unused]})
        yield Caution(
            "unused-column",
            f"the fit takes no account of {names}. {ignore}.",
        )
    longest = max(specimen.time for specimen in specimens)
    is_static = longest and not any(test.conditions.get(FREQUENCY.key) for test in specimens)
    for column in filter(hints_at_cycles, unused if is_static else ()):
        yield Objection(
            "possible-cycles",
            f"column '{column.header}' may mean that the load was cycled, but the specimens count "
            "as held at their stress, which overrates them. Give the frequency with its unit, and "
            f"the ratio. {column.ignored('If the load was steady')}.",
        )
    if (ties := _tied_at_the_top(specimens)) and not has_status:
        yield Objection(
            "possible-runouts",
            f"{ties} specimens share the {'longest time' if longest else 'highest load'}, and "
            "count as failures. If the test was stopped there, write a '>' before their values, or "
            "mark them runout in a status column: as failures they hide scatter, "
            "and the prediction may be unsafe.",
        )
    by_load = sorted(specimens, key=lambda test: test.load)
    for odd, next_one in ((by_load[0], by_load[1:2]), (by_load[-1], by_load[-2:-1])):
        ratio = max(
            (max(odd.load / other.load, other.load / odd.load) for other in next_one), default=1
        )
        if len(specimens) > 4 and ratio > _FAR_APART:
            yield Caution(
                "stray-value",
                f"row {odd.row} lies {figure(ratio, 2)} times apart from all others, and counts as "
                "a specimen. Check that it is one, and its unit.",
            )
    if suspect is not None:
        yield Caution(
            "possible-statistic",
            f"the last row, {suspect}, equals the mean of the others, and counts as a specimen. If "
            f"it is their mean, set skip_rows = [{suspect}].",
        )


def _tied_at_the_top(specimens: Sequence[Specimen]) -> int:
    """The failures that share the highest result, if rounding does not explain that."""
    has_times = any(test.time for test in specimens)
    counts = Counter(
        test.time if has_times else test.load for test in specimens if test.status == FAILED
    )
    if not counts or (has_times and max(counts) < max(test.time for test in specimens)):
        return 0
    top, *below = (counts[result] for result in sorted(counts, reverse=True)[:4])
    return top if top > (1 if has_times else 2 * max(below, default=top)) else 0
