"""The numbers that standards ask for, as tables with a column for each series."""

from bayesfrac.core.study import Study
from bayesfrac.lab.standard import Standard, standard_numbers
from bayesfrac.report.content import Table
from bayesfrac.units import figure, safe_figure

_TITLE = "The specimens' own Weibull statistics"
_SERIES_IN_A_TABLE = 3
_SCOPE = (
    "These numbers describe the specimens, at their own size and loading, and not the part: they "
    "are no design values."
)
_METHOD = (
    "The analysis of m and the characteristic strength follows the method of ASTM C1239 and "
    "EN 843-5. With 95 % confidence, 90 % of such specimens are stronger than the B-basis value, "
    "and 99 % than the A-basis value."
)


def standard_tables(study: Study) -> list[Table]:
    """A table has no rows where no series has any number, and then holds only the reasons."""
    entries, sources = standard_numbers(study), study.observations.sources
    if not entries:
        return []

    def name(entry: Standard) -> str:
        table = sources[entry.series - 1].name
        return f"Series {entry.series}" + (f", {table}" if table else "")

    columns = {name(entry): _cells(entry) for entry in entries if entry.m is not None}
    names, tables = list(columns), []
    for start in range(0, len(names), _SERIES_IN_A_TABLE):
        own = names[start : start + _SERIES_IN_A_TABLE]
        rows = [[label, *(columns[key][label] for key in own)] for label in columns[own[0]]]
        tables.append(Table(f"{_TITLE}, continued" if start else _TITLE, ["", *own], rows, []))
    tables = tables or [Table(_TITLE, [], [], [])]
    notes = {name(entry): entry.note for entry in entries if entry.note}
    if len(notes) == len(entries) > 1 and len(set(notes.values())) == 1:
        notes = {"Each series": notes[name(entries[0])]}
    tables[-1].notes.extend(f"{series}: {note}" for series, note in notes.items())
    if columns:
        tables[-1].notes.extend([_SCOPE, _METHOD])
    return tables


def _cells(entry: Standard) -> dict[str, str]:
    """What rests on simulated factors has no more digits than those can bear."""

    def plain(value: float | None, digits: int) -> str:
        return "-" if value is None else figure(value, digits)

    def basis(value: float | None) -> str:
        return "-" if value is None else safe_figure(value)

    def bounds(lower: float | None, upper: float | None, digits: int) -> str:
        if lower is None or upper is None:
            return "-"
        return f"{safe_figure(lower, digits)} to {safe_figure(upper, digits, upwards=True)}"

    return {
        "specimens": str(entry.specimens),
        "m, maximum likelihood": plain(entry.m, 5),
        "m, unbiased": plain(entry.unbiased_m, 3),
        "m, 90 % bounds": bounds(entry.m_lower, entry.m_upper, 3),
        "characteristic strength [MPa]": plain(entry.sigma_theta, 5),
        "its 90 % bounds [MPa]": bounds(entry.sigma_theta_lower, entry.sigma_theta_upper, 4),
        "B-basis value [MPa]": basis(entry.b_basis),
        "A-basis value [MPa]": basis(entry.a_basis),
        "Anderson-Darling A²": plain(entry.anderson_darling, 3),
        "its significance level": "below 0.001"
        if entry.osl is not None and entry.osl < 1e-3
        else plain(entry.osl, 3),
    }
