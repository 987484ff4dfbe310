"""The results of groups, lot and sweep: as JSON, as text, and as a folder with plots."""

import warnings
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from rich.console import RenderableType
from rich.text import Text

from bayesfrac.errors import counted, own_warning_filters
from bayesfrac.files import Writer, write_whole
from bayesfrac.lab.groups import Groups
from bayesfrac.lab.lot import POWER, Lot
from bayesfrac.lab.sweeping import Row, Sweep
from bayesfrac.prediction.estimates import LEAST_PROBABILITY
from bayesfrac.report.answer import answer
from bayesfrac.report.content import Table, interval_in_words
from bayesfrac.report.results import FORMAT, as_json
from bayesfrac.report.terminal import labelled, table_blocks
from bayesfrac.units import figure, safe_figure
from bayesfrac.version import __version__

_OF_LOT = {
    "requirement",
    "admissible_stress",
    "margin",
    "objection",
    "accepted",
    "to_meet",
    "verdict",
}


def _framed(title: str, found: Groups | Lot | Sweep, **content: Any) -> dict[str, Any]:
    cautions = [caution.as_record() for caution in found.warnings]
    return {
        "format": FORMAT,
        "version": __version__,
        "title": title,
        **content,
        "warnings": cautions,
    }


def groups_results(found: Groups) -> dict[str, Any]:
    return _framed(
        found.study.title,
        found,
        tests=list(found.study.observations.accounts),
        specimen=found.specimen.body.description,
        groups={label: group.as_record() for label, group in found.groups.items()},
        pairs=found.pairs,
        failed_groups=found.failed,
    )


def lot_results(found: Lot) -> dict[str, Any]:
    objections = [own.as_record() for own in found.review.objections] if found.review else []
    tests = list(found.study.observations.accounts)
    return _framed(
        found.study.title, found, tests=tests, **found.as_record(), objections=objections
    )


def sweep_results(found: Sweep) -> dict[str, Any]:
    rows = [row._asdict() | {"value": _plain(row.value)} for row in found.rows]
    return _framed(found.title, found, key=found.key, rows=rows)


def _plain(value: Any) -> Any:
    is_plain = isinstance(value, str | int) or (isinstance(value, float) and abs(value) < 1e308)
    return value if is_plain else str(value)


def _interval(ends: Mapping[str, float], digits: int = 3) -> str:
    return interval_in_words(ends["median"], ends["lower"], ends["upper"], digits)


def _chance(share: float) -> str:
    """The draws resolve no more than this."""
    return "over 99 %" if share > 0.99 else "under 1 %" if share < 0.01 else f"{100 * share:.0f} %"


def groups_blocks(found: Groups) -> Iterator[RenderableType]:
    yield Text(found.study.title, style="bold")
    yield from (Text(f"Read {source.words}") for source in found.study.observations.sources)
    records = {label: group.as_record() for label, group in found.groups.items()}
    rows = [
        [label, str(own["specimens"]), _interval(own["m"]), _interval(own["sigma_theta"], 4)]
        for label, own in records.items()
    ]
    notes = ["Each figure is a median with its 90 % interval."]
    if found.specimen.body.shape:
        notes.append(f"Strengths are those of one specimen: {found.specimen.body.words}.")
    notes += [f"{label} has no result: {why}." for label, why in found.failed.items()]
    header = ["group", "specimens", "Weibull modulus", "characteristic strength [MPa]"]
    yield from table_blocks(Table("Each group alone", header, rows, notes))
    rows = [
        [
            f"{pair['a']} over {pair['b']}",
            _interval(pair["strength_ratio"]),
            _chance(pair["p_stronger"]),
            _interval(pair["modulus_ratio"]),
            _chance(pair["p_higher_modulus"]),
        ]
        for pair in found.pairs
    ]
    header = ["pair", "strength", "above 1?", "modulus", "above 1?"]
    note = "A higher modulus means less scatter. For a large part it can outweigh the strength."
    yield from table_blocks(Table("Ratios", header, rows, [note]))


def lot_blocks(found: Lot) -> Iterator[RenderableType]:
    record = found.as_record()
    yield Text(found.study.title, style="bold")
    for label, key in (("Strength", "strength_ratio"), ("Modulus", "modulus_ratio")):
        yield labelled(label, f"{_interval(record[key])} times the qualified one (90 % interval)")
    words = "yes" if record["differs"] else "no difference shows"
    if record["allows_for_lots"]:
        words += ", beyond the usual scatter between lots"
    yield labelled("Differs", words)
    drop = safe_figure(100 * record["missed_drop"], 2, upwards=True)
    yield labelled(
        "Could have missed",
        f"a drop in strength of up to {drop} %. With {counted(record['specimens'], 'specimen')}, a "
        f"larger one shows in over {figure(100 * POWER)} % of such tests",
    )
    if found.review:
        basis = "as more of the qualified material" if found.pooled else "as the parts' own batch"
        yield labelled("The lot counts", basis)
        yield from (labelled(o.label, o.value) for o in answer(found.review) if o.key in _OF_LOT)
    yield Text(f"Read {found.study.observations.sources[-1].words}")


def _cells(row: Row) -> list[str]:
    risk, value = row.failure_probability, row.design_value
    words = "-" if risk is None else safe_figure(risk, 2, upwards=True)
    if risk is not None and risk < 1.001 * LEAST_PROBABILITY:
        words = f"below {figure(LEAST_PROBABILITY)}"
    return [
        str(row.value),
        "-" if value is None else f"{safe_figure(value, 3)} MPa",
        "-" if row.margin is None else f"{100 * row.margin // 1:+.0f} %",
        words,
        "refused" if row.error else "not shown" if row.is_undecided else row.verdict or "-",
        ", ".join(row.codes),
    ]


def sweep_blocks(found: Sweep) -> Iterator[RenderableType]:
    header = [found.key, "design value", "margin", "failure probability", "verdict", "objections"]
    notes = ["The design value and the failure probability are safe-side bounds."]
    notes += [f"{row.value} was refused: {row.error}" for row in found.rows if row.error]
    rows = list(map(_cells, found.rows))
    if any(row.proof_loss is not None for row in found.rows):
        header.insert(-2, "lost in the proof")
        for cells, row in zip(rows, found.rows, strict=True):
            loss = safe_figure(100 * (row.proof_loss or 0), 2, upwards=True)
            cells.insert(-2, "-" if row.proof_loss is None else f"{loss} %")
    yield from table_blocks(Table(found.title, header, rows, notes))


def write_groups(found: Groups, folder: Path) -> None:
    from bayesfrac.plots import groups  # matplotlib is slow to load

    plots = {"weibull_plot": groups.weibull_plot, "credible_regions": groups.credible_regions}
    _write(folder, "groups.json", groups_results(found), found, plots)


def write_sweep(found: Sweep, folder: Path) -> None:
    from bayesfrac.plots.sweep import margins

    _write(folder, "sweep.json", sweep_results(found), found, {"sweep": margins})


def _write(
    folder: Path, name: str, content: dict[str, Any], found: Any, plots: Mapping[str, Callable]
) -> None:
    writers: dict[str, Writer] = {
        f"{stem}.png": partial(_draw, partial(plot, found)) for stem, plot in plots.items()
    }
    writers[name] = lambda path: path.write_text(as_json(content), encoding="utf-8")
    write_whole(folder, writers)


def _draw(plot: Callable, path: Path) -> None:
    from matplotlib.figure import Figure

    with own_warning_filters():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        figure = Figure(figsize=(8.6, 4.6), layout="constrained")
        plot(figure.subplots())
        figure.savefig(path, dpi=150)
