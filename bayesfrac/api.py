"""The verbs of the command line, for Python.

A `source` is a study file, a dict with a study's keys, or one table: a CSV file, a DataFrame, or
an array of strengths with `unit=`. Further keywords are study keys, and beside one table also the
keys of a [[tests]] entry. Bad input raises `InputError`, a posterior that cannot be trusted raises
`FitError`, and what a reviewer must know is issued as a `Caution` warning.
"""

import os
import warnings
from collections.abc import Collection, Iterable, Mapping, ValuesView
from pathlib import Path
from typing import Any

import xarray as xr

from bayesfrac.assessment import fit_one, review_study
from bayesfrac.checks.held_out import held_out_cautions, hold_out
from bayesfrac.checks.tail import check_tail, tail_cautions
from bayesfrac.errors import Caution, FitError, InputError, located
from bayesfrac.examples import write_starter
from bayesfrac.files import check_destination
from bayesfrac.inference.comparison import NO_SCORES, loo_cautions, score_laws
from bayesfrac.inference.fit import Fit
from bayesfrac.inference.storage import read_fit
from bayesfrac.outcome import Review, scores_as_dataset
from bayesfrac.planning import make_plan
from bayesfrac.predicting import predict_review
from bayesfrac.sizing import size_part
from bayesfrac.study import Study, read_study


def review(source: Any, output: str | os.PathLike[str] | None = None, **keys: Any) -> Review:
    """Fit and compare the study's laws, predict under each, and find the one that governs.

    With `output`, the report, the results and the fits are also written to that folder.
    """
    study = read_study(source, keys)
    if output is not None:
        check_destination(Path(output), is_folder=True)
    result = review_study(study)
    if output is not None:
        result.save(output)
    require_a_fit(result)
    _issue(result.warnings)
    return result


def fit(source: Any, law: str | None = None, **keys: Any) -> Fit:
    """Fit one law: `law`, or else the study's first, which by default is Weibull's."""
    study = read_study(source, keys)
    result = fit_chosen(study, law)
    _issue(result.warnings)
    return result


def compare(source: Any, **keys: Any) -> xr.Dataset:
    """LOO scores and checks by `law`, for a source or for a list of fits to the same specimens."""
    if isinstance(source, Mapping) and all(isinstance(each, Fit) for each in source.values()):
        source = list(source.values())
    if isinstance(source, list | tuple | ValuesView) and _are_fits(source):
        source = [_as_fit(each) for each in source]
        if keys or len({each.law for each in source}) < len(source):
            raise InputError("give one fit for each law, and no study keys")
        if not all(len(each._formulation.evidence) for each in source):
            raise InputError("a fit without specimens cannot be compared")
        scores, held_out = score_laws(source), hold_out(source)
        tails = {each.law: check_tail(each) for each in source}
        _issue([*held_out_cautions(held_out, scores), *tail_cautions(tails), *loo_cautions(scores)])
        return scores_as_dataset(scores, held_out, tails)
    result = review_study(comparable(read_study(source, keys)))
    require_a_fit(result)
    _issue(result.warnings)
    return result.comparison


def predict(
    fit: Fit | str | os.PathLike[str],
    *,
    failure_probability: float | None = None,
    life: Any = None,
    stress: Any = None,
    load: Any = None,
    credibility: float | None = None,
    part: Any = None,
    **conditions: Any,
) -> xr.Dataset:
    """Admissible stress and load, lifetime and failure probability, by `estimate`.

    `life`, `stress` and `load` carry units, as in "1000 yr"; `life="none"` asks for fast fracture.
    `part` is a study, or a dict of [part] keys. What is left out comes from the fit's own study.
    `conditions` are the other keys of [requirement], such as `history` or `proof_stress`.
    """
    result = predict_review(
        _as_fit(fit),
        part,
        failure_probability=failure_probability,
        life=life,
        stress=stress,
        load=load,
        credibility=credibility,
        **conditions,
    )
    _issue(result.warnings)
    return result.predictions.isel(law=0)


def plan(source: Any, specimens: Any, *, repeats: int = 40, **keys: Any) -> xr.Dataset:
    """The design value to expect after more tests, by `specimens` and `true_law`.

    `source` is a study, and `specimens` one count or several. The tests are for inert strength on
    the study's middle specimen, unless `keys` say otherwise: `shape` with its dimensions,
    `duration` with one `stress` or several, `stress_rate`, `temperature` or `batch`.
    """
    found = make_plan(read_study(source, {}), specimens, repeats, keys)
    _issue(found.warnings)
    return found.to_dataset()


def size(source: Any, modulus: float, risk_map: str | os.PathLike[str] | None = None) -> xr.Dataset:
    """The `effective_size` at a Weibull modulus, and the whole `size`, of a study's part.

    `source` is a study, or a dict of [part] keys. `risk_map` names a .vtu file to write.
    """
    sizing = size_part(source, modulus, None if risk_map is None else Path(risk_map))
    _issue(sizing.warnings)
    return sizing.to_dataset()


def example(name: str, folder: str | os.PathLike[str] | None = None) -> Path:
    """Write out a starter study, by default into a folder of its name, and return its path."""
    return write_starter(name, None if folder is None else Path(folder))


def load(path: str | os.PathLike[str]) -> Fit:
    """Open a saved fit."""
    if not isinstance(path, str | os.PathLike):
        hint = "; take one from its fits" if isinstance(path, Review) else ""
        raise InputError(f"expected a fit or its path, not a {type(path).__name__}{hint}")
    return read_fit(Path(path))


def fit_chosen(study: Study, law: str | None) -> Fit:
    with located(study.source):
        return fit_one(study, law or study.setting.laws[0])


def comparable(study: Study) -> Study:
    with located(study.source):
        if not len(study.setting.evidence):
            raise InputError("the study has no [[tests]] on which to compare the laws")
        if study.setting.evidence.summarised.any():
            raise InputError(f"{NO_SCORES}. Use review")
    return study


def require_a_fit(result: Review) -> None:
    if not result.fits:
        raise FitError("; ".join(f"{law}: {why}" for law, why in result.failed_laws.items()))


def _as_fit(fit: Any) -> Fit:
    return fit if isinstance(fit, Fit) else load(fit)


def _are_fits(items: Collection[Any]) -> bool:
    return bool(items) and all(
        isinstance(each, Fit) or (isinstance(each, str | os.PathLike) and str(each).endswith(".nc"))
        for each in items
    )


def _issue(cautions: Iterable[Caution]) -> None:
    for caution in cautions:
        warnings.warn(caution, stacklevel=3)
