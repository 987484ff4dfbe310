"""The command line. Each command imports what it needs, so that --help answers at once."""

import gc
import json
import os
import shlex
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NoReturn

import typer

from bayesfrac.errors import Caution, FitError, InputError
from bayesfrac.files import check_destination
from bayesfrac.progress import step
from bayesfrac.version import __version__

if TYPE_CHECKING:
    from bayesfrac.core.study import Study
    from bayesfrac.verdict.review import Review

INPUT_REFUSED = 2
NO_POSTERIOR = 3
INTERRUPTED = 130

app = typer.Typer(
    help="Bayesian strength and lifetime statistics of brittle materials.",
    epilog="Exit status: 0 done, 2 input refused, 3 no trustworthy posterior.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

Source = Annotated[Path, typer.Argument(metavar="TABLE|STUDY", help="A table or a .toml study.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print the results as JSON.")]
Verbose = Annotated[bool, typer.Option("--verbose", "-v", help="Print all the tables too.")]
Unit = Annotated[str | None, typer.Option(help="For a table: the unit of a load that has none.")]
Shape = Annotated[
    str | None, typer.Option(help="For a table: the specimens' shape, with dimensions in columns.")
]
Key = Annotated[
    list[str] | None,
    typer.Option(
        "--key",
        "-k",
        metavar="KEY=VALUE",
        help="For a table: any [[tests]] key, as in columns.batch=lab.",
    ),
]
Flaws = Annotated[str | None, typer.Option(help="volume (the default), surface or length.")]
Fits = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Use the fits of the review in this folder.")
]
Plots = Annotated[
    Path | None, typer.Option("--output", "-o", metavar="DIR", help="Write JSON and plots here.")
]


def _print_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"bayesfrac {__version__}")
        raise typer.Exit


@app.callback()
def options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    pass


@contextmanager
def _running() -> Iterator[None]:
    """Show progress on a terminal, and turn a refusal or Ctrl-C into one message and a status."""
    try:
        with step(""):
            yield
    except (InputError, FitError) as error:
        typer.echo("error: " + " ".join(str(error).splitlines()), err=True)
        raise typer.Exit(INPUT_REFUSED if isinstance(error, InputError) else NO_POSTERIOR) from None
    except KeyboardInterrupt:
        typer.echo("interrupted", err=True)
        raise typer.Exit(INTERRUPTED) from None


def _read(source: Path, keys: list[str] | None = None, **flags: str | None) -> "Study":
    from bayesfrac.io.study import read_study

    return read_study(source, _keys_for(source, keys, **flags))


def _keys_for(source: Path, keys: list[str] | None, **flags: str | None) -> dict[str, Any]:
    from bayesfrac.io.study.schema import read_assignments

    given: dict[str, Any] = {key: value for key, value in flags.items() if value is not None}
    if source.suffix.lower() == ".toml" and (given or keys):
        raise InputError(
            f"--{next(iter(given), 'key')} is for a table; a study states it in its file"
        )
    return given | read_assignments(keys or [])


def _by_field(flag: str, assignments: list[str] | None) -> Any:
    if not assignments or assignments == ["none"]:
        return assignments and "none"
    from bayesfrac.io.study.schema import read_assignments

    return read_assignments(assignments, flag)


def _warn(cautions: Iterable[Caution]) -> None:
    for caution in cautions:
        typer.echo(f"warning: {caution}", err=True)


def _tell(cautions: Iterable[Caution], result: dict[str, Any] | Iterable[Any]) -> None:
    """Print a record as JSON or else blocks of text, and then the warnings."""
    from bayesfrac.report.results import as_json
    from bayesfrac.report.terminal import print_blocks

    if isinstance(result, dict):
        typer.echo(as_json(result), nl=False)
    else:
        print_blocks(result)
    _warn(cautions)


def _show(result: "Review", command: str, as_json: bool, verbose: bool, *notes: str | None) -> None:
    from bayesfrac.report.results import results
    from bayesfrac.report.terminal import brief_blocks, review_blocks, warnings_below

    if as_json:
        _tell(result.warnings, results(result))
    else:
        blocks = review_blocks(result) if verbose else brief_blocks(result, command)
        _tell(warnings_below(result, is_verbose=verbose), blocks)
    for note in filter(None, notes):
        typer.echo(note, err=True)
    _end_without_fits(result)


def _end_without_fits(result: "Review") -> None:
    if not result.fits:
        typer.echo("error: no law has a trustworthy posterior, so no design value", err=True)
        raise typer.Exit(NO_POSTERIOR)


@app.command()
def review(
    study: Annotated[Path, typer.Argument(metavar="STUDY", help="A .toml study.")],
    output: Annotated[Path, typer.Option("--output", "-o", metavar="DIR", help="Where to write.")],
    fits: Fits = None,
    as_json: AsJson = False,
    verbose: Verbose = False,
) -> None:
    """Fit, compare, predict, and write the design review."""
    from bayesfrac.report.folder import write_review
    from bayesfrac.verdict.reviewing import earlier_fits, review_study

    with _running():
        check_destination(output, is_folder=True)
        checked = _read(study)
        result = review_study(checked, earlier=earlier_fits(fits, checked))
        of_risk_map = write_review(result, output)
    _show(
        result, "review", as_json, verbose, f"The report is {output / 'report.html'}", of_risk_map
    )


@app.command()
def fit(
    source: Source,
    law: Annotated[
        str | None,
        typer.Option(
            help="weibull, duxbury-leath, size-effect, two-weibull or threshold. Default: the "
            "study's first."
        ),
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FIT.nc", help="Save the fit here.")
    ] = None,
    unit: Unit = None,
    shape: Shape = None,
    flaws: Flaws = None,
    key: Key = None,
    as_json: AsJson = False,
    verbose: Verbose = False,
) -> None:
    """Fit one law."""
    from bayesfrac.io.saved_fits import check_fit_destination
    from bayesfrac.verdict.reviewing import fit_chosen, review_fit

    with _running():
        if output is not None:
            check_fit_destination(output)
        study = _read(source, key, unit=unit, shape=shape, flaws=flaws)
        fitted = fit_chosen(study, law)
        result = review_fit(fitted, fitted.study, is_thorough=True)
        if output is not None:
            result.fits[fitted.law].save(output)
    _show(result, "fit", as_json, verbose)


@app.command()
def compare(
    source: Source,
    unit: Unit = None,
    shape: Shape = None,
    flaws: Flaws = None,
    key: Key = None,
    as_json: AsJson = False,
    verbose: Verbose = False,
) -> None:
    """Fit the laws and compare them by leave-one-out cross-validation."""
    from bayesfrac.verdict.reviewing import comparable, review_study

    with _running():
        study = comparable(_read(source, key, unit=unit, shape=shape, flaws=flaws))
        result = review_study(study)
    _show(result, "compare", as_json, verbose)


@app.command()
def predict(
    fit: Annotated[Path, typer.Argument(metavar="FIT.nc", help="A saved fit.")],
    failure_probability: Annotated[
        str | None, typer.Option(metavar="F", help="The target, such as 1e-3.")
    ] = None,
    life: Annotated[
        str | None, typer.Option(metavar="T", help='Such as "1000 yr"; none for fast fracture.')
    ] = None,
    stress: Annotated[
        str | None, typer.Option(metavar="S", help='The peak stress, such as "80 MPa".')
    ] = None,
    load: Annotated[
        str | None,
        typer.Option(metavar="L", help='In place of the stress, such as "5 MPa" or "2 kN".'),
    ] = None,
    loads: Annotated[
        list[str] | None,
        typer.Option(metavar="FIELD=L", help="For a part with fields: once for each of them."),
    ] = None,
    vary: Annotated[
        str | None, typer.Option(metavar="FIELD", help="Whose admissible load to find.")
    ] = None,
    history: Annotated[
        str | None,
        typer.Option(metavar="TABLE", help="Time, load factor and temperature; or none."),
    ] = None,
    repeat: Annotated[str | None, typer.Option(metavar="N", help="Passes of the history.")] = None,
    cycles: Annotated[
        str | None, typer.Option(metavar="N", help="In place of the life; or none.")
    ] = None,
    ratio: Annotated[
        str | None, typer.Option(metavar="R", help="A cycle's least stress over its peak.")
    ] = None,
    frequency: Annotated[
        str | None, typer.Option(metavar="F", help='Of the cycles, such as "1 Hz".')
    ] = None,
    temperature: Annotated[
        str | None, typer.Option(metavar="T", help='In service, such as "120 degC".')
    ] = None,
    proof_stress: Annotated[
        str | None, typer.Option(metavar="S", help="Of a proof test; or find, or none.")
    ] = None,
    proof_load: Annotated[
        str | None, typer.Option(metavar="L", help="In place of the proof stress.")
    ] = None,
    proof_loads: Annotated[
        list[str] | None,
        typer.Option(metavar="FIELD=L", help="As --loads, for a proof test. One may be find."),
    ] = None,
    proof_time: Annotated[
        str | None, typer.Option(metavar="T", help="How long the proof load is held.")
    ] = None,
    proof_unloading: Annotated[
        str | None, typer.Option(metavar="T", help="How long the proof load takes to fall to zero.")
    ] = None,
    proof_temperature: Annotated[
        str | None, typer.Option(metavar="T", help="Default: the warmest in service.")
    ] = None,
    least_modulus: Annotated[
        str | None, typer.Option(metavar="M", help="Of flaws that no specimen showed; or none.")
    ] = None,
    batch: Annotated[
        str | None, typer.Option(metavar="LABEL", help="A tested batch, or new.")
    ] = None,
    credibility: Annotated[
        str | None, typer.Option(metavar="C", help="Of the bound, such as 0.95.")
    ] = None,
    part: Annotated[
        Path | None,
        typer.Option(metavar="STUDY", help="Take this study's [part], and any [requirement]."),
    ] = None,
    as_json: AsJson = False,
    verbose: Verbose = False,
) -> None:
    """Predict from a saved fit. What is left out comes from the fit's own study."""
    from bayesfrac.io.saved_fits import read_fit
    from bayesfrac.predicting import predict_review

    with _running():
        result = predict_review(
            read_fit(fit),
            part,
            failure_probability=failure_probability,
            life=life,
            stress=stress,
            load=load,
            loads=_by_field("--loads", loads),
            proof_loads=_by_field("--proof-loads", proof_loads),
            vary=vary,
            batch=batch,
            history=history,
            repeat=repeat,
            cycles=cycles,
            ratio=ratio,
            frequency=frequency,
            temperature=temperature,
            proof_stress=proof_stress,
            proof_load=proof_load,
            proof_time=proof_time,
            proof_unloading=proof_unloading,
            proof_temperature=proof_temperature,
            least_modulus=least_modulus,
            credibility=credibility,
        )
    _show(result, "predict", as_json, verbose)


@app.command()
def groups(
    source: Source,
    by: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="The column of the groups' labels.")
    ] = None,
    output: Plots = None,
    unit: Unit = None,
    shape: Shape = None,
    flaws: Flaws = None,
    key: Key = None,
    as_json: AsJson = False,
) -> None:
    """Compare the strengths and the moduli of groups of specimens."""
    from bayesfrac.lab.groups import compare_groups, read_groups
    from bayesfrac.report import daily

    with _running():
        if output is not None:
            check_destination(output, is_folder=True)
        keys = _keys_for(source, key, unit=unit, shape=shape, flaws=flaws)
        found = compare_groups(read_groups(source, by, keys))
        if output is not None:
            daily.write_groups(found, output)
    _tell(found.warnings, daily.groups_results(found) if as_json else daily.groups_blocks(found))


@app.command()
def lot(
    study: Annotated[Path, typer.Argument(metavar="STUDY", help="That of the qualified material.")],
    table: Annotated[Path, typer.Argument(metavar="TABLE", help="The new lot's strengths.")],
    like: Annotated[
        int | None, typer.Option(metavar="N", help="The [[tests]] entry that the lot repeats.")
    ] = None,
    unit: Unit = None,
    shape: Shape = None,
    key: Key = None,
    as_json: AsJson = False,
) -> None:
    """Tell whether a new lot differs, and whether the requirement is met with it."""
    from bayesfrac.io.study.lot import read_with_lot
    from bayesfrac.lab.lot import check_lot
    from bayesfrac.report import daily, terminal

    with _running():
        keys = _keys_for(table, key, unit=unit, shape=shape)
        found = check_lot(*read_with_lot(study, table, keys, like))
    brief: Iterable[Caution] = found.warnings
    if found.review and not as_json:
        brief = (
            *terminal.warnings_below(found.review, is_verbose=False),
            *found.difference.cautions,
        )
    _tell(brief, daily.lot_results(found) if as_json else daily.lot_blocks(found))
    if found.review:
        _end_without_fits(found.review)


@app.command(context_settings={"ignore_unknown_options": True})  # a value may start with a minus
def sweep(
    study: Annotated[Path, typer.Argument(metavar="STUDY", help="A .toml study.")],
    key: Annotated[str, typer.Argument(metavar="KEY", help="Such as part.thickness.")],
    values: Annotated[list[str], typer.Argument(metavar="VALUE...", help='Such as "4 mm" "5 mm".')],
    fits: Fits = None,
    output: Plots = None,
    as_json: AsJson = False,
) -> None:
    """Review for each value of one key of the part or the requirement, with one fit."""
    from bayesfrac.io.study.schema import read_assignments
    from bayesfrac.lab.sweeping import sweep_study
    from bayesfrac.report import daily

    with _running():
        if output is not None:
            check_destination(output, is_folder=True)
        for value in (value for value in values if value.startswith("--")):
            raise InputError(f"no such option: {value}")
        parsed = [read_assignments([f"value={value}"], "VALUE")["value"] for value in values]
        found = sweep_study(study, key, parsed, fits)
        if output is not None:
            daily.write_sweep(found, output)
    _tell(found.warnings, daily.sweep_results(found) if as_json else daily.sweep_blocks(found))


@app.command()
def plan(
    study: Annotated[Path, typer.Argument(metavar="STUDY", help="A .toml study.")],
    specimens: Annotated[
        list[str], typer.Option(metavar="N", help="How many more. Repeat it to compare counts.")
    ],
    duration: Annotated[
        str | None, typer.Option(metavar="T", help='For lifetime tests, such as "1000 h".')
    ] = None,
    stress: Annotated[
        list[str] | None,
        typer.Option(metavar="S", help="Held in those tests. Default: the tested levels."),
    ] = None,
    shape: Annotated[
        str | None, typer.Option(help="With dimensions by --key. Default: the middle specimen's.")
    ] = None,
    key: Annotated[
        list[str] | None,
        typer.Option(
            "--key",
            "-k",
            metavar="KEY=VALUE",
            help="A dimension, criterion, stress_rate, temperature, frequency, ratio or batch.",
        ),
    ] = None,
    repeats: Annotated[str, typer.Option(metavar="R", help="Simulations for each row.")] = "40",
    as_json: AsJson = False,
) -> None:
    """Estimate what more tests would do to the design value."""
    from bayesfrac.io.study.planned import read_planned
    from bayesfrac.io.study.schema import read_assignments
    from bayesfrac.lab.planning import make_plan
    from bayesfrac.report import results, terminal

    with _running():
        flags = {"duration": duration, "stress": stress, "shape": shape}
        keys = read_assignments(key or []) | {name: flag for name, flag in flags.items() if flag}
        checked = _read(study)
        found = make_plan(checked, read_planned(checked, specimens, repeats, keys))
    _tell(found.warnings, results.plan_results(found) if as_json else terminal.plan_blocks(found))


@app.command()
def size(
    study: Annotated[Path, typer.Argument(metavar="STUDY", help="A .toml study with a [part].")],
    modulus: Annotated[str, typer.Option(metavar="M", help="The Weibull modulus.")],
    risk_map: Annotated[
        Path | None,
        typer.Option(metavar="MAP.vtu", help="Write each element's share of the risk here."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Give the part's effective size."""
    from bayesfrac.report import results, terminal
    from bayesfrac.sizing import size_part

    with _running():
        sizing = size_part(study, modulus, risk_map)
    if as_json:
        typer.echo(results.as_json(results.sizing_results(sizing)), nl=False)
    else:
        terminal.print_sizing(sizing)
    _warn(sizing.warnings)


@app.command()
def example(
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="Left out: list them.")
    ] = None,
    folder: Annotated[Path | None, typer.Argument(metavar="[DIR]", help="Default: NAME.")] = None,
    as_json: AsJson = False,
) -> None:
    """List the starter studies, or write one out."""
    from bayesfrac.examples import starters, write_starter

    if name is None:
        titles = starters()
        width = max(map(len, titles))
        lines = "\n".join(f"{starter:{width}}  {title}" for starter, title in titles.items())
        typer.echo(json.dumps({"examples": titles}) if as_json else lines)
        return
    with _running():
        study = write_starter(name, folder)
    command = shlex.join(["bayesfrac", "review", str(study), "-o", str(study.parent / "out")])
    typer.echo(json.dumps({"study": str(study)}) if as_json else f"Written. Next: {command}")


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")  # a legacy code page has no σ
    # Hunting for cycles among the objects of the libraries costs a second, at import and at exit.
    gc.set_threshold(200_000)
    # Python before 3.12.8 keeps bytecode that the limit has cut short, and later imports fail.
    sys.dont_write_bytecode = sys.dont_write_bytecode or _is_file_size_limited()
    try:
        app(prog_name="bayesfrac")
    except OSError as error:  # from the output, or from a library's own files
        _end_with(error)
    finally:
        gc.freeze()


def _is_file_size_limited() -> bool:
    if sys.platform == "win32":
        return False
    import resource

    return resource.getrlimit(resource.RLIMIT_FSIZE)[0] != resource.RLIM_INFINITY


def _end_with(error: OSError) -> NoReturn:
    place = f"{error.filename}: " if error.filename else ""
    with suppress(OSError):
        typer.echo(f"error: {place}cannot read or write: {error.strerror or error}", err=True)
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:  # Python would try again at exit, and print a traceback
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
    sys.exit(INPUT_REFUSED)
