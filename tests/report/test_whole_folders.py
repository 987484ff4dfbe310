"""A folder holds all of one review or all of the other, whatever stops the writing."""

import errno
import itertools
import json
import os
import shutil
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from support import ROOT

import bayesfrac
from bayesfrac.files import locks, write_whole

needs_posix = pytest.mark.skipif(sys.platform == "win32", reason="needs signals and limits")
OWN = {"notes.txt": "mine", "plots/a.svg": "mine", ".bayesfrac-settings/a": "mine"}
NAMES = ["a.nc", "b.nc", "results.json", "report.html"]
OLD = dict.fromkeys(["a.nc", "c.nc", "results.json", "report.html"], "old") | OWN
OLD["c.earlier.nc"] = "older"
NEW = dict.fromkeys(NAMES, "new!") | {"c.earlier.nc": "old"} | OWN
STEPS = ("mkdir", "replace", "rename", "unlink", "rmdir", "fsync")
# As `write_new` and `stop_at`, in a process that sends itself a signal.
SIGNALLED = f"""
import itertools, os, signal, sys
from pathlib import Path
import filelock
from bayesfrac.files import write_whole
signal.signal(signal.SIGINT, signal.default_int_handler)
signal.signal(signal.SIGHUP, signal.SIG_DFL)
for step, folder in enumerate(sys.argv[2:]):
    if not os.fork():
        count = itertools.count()
        def stopping(call):
            def wrapper(*args, **keys):
                if next(count) == step:
                    os.kill(os.getpid(), int(sys.argv[1]))
                return call(*args, **keys)
            return wrapper
        for name in {STEPS}:
            setattr(os, name, stopping(getattr(os, name)))
        writers = dict.fromkeys({NAMES}, lambda path: path.write_text("new!"))
        try:
            write_whole(Path(folder), writers, lambda: {{"c.nc": "c.earlier.nc"}})
        except KeyboardInterrupt:
            os._exit(signal.SIGINT)
        os._exit(0)
    print(abs(os.waitstatus_to_exitcode(os.wait()[1])), flush=True)
"""


def filled(folder, files=OLD):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    return folder


def held(folder):
    """Each file's text. An empty folder counts too."""
    return {
        path.relative_to(folder).as_posix(): path.is_file() and path.read_text("latin-1")
        for path in folder.rglob("*")
        if path.is_file() or not any(path.iterdir())
    }


def write_new(folder):
    writers = dict.fromkeys(NAMES, lambda path: path.write_text("new!"))
    write_whole(folder, writers, lambda: {"c.nc": "c.earlier.nc"})


def write_another(folder):
    write_whole(folder, {"another": Path.touch})
    (folder / "another").unlink()


def stop_at(patch, step, error, *, is_after=False, calls=STEPS):
    """Raise at one call that changes the disk. The list returned then holds the error."""
    count, raised = itertools.count(), []

    def stopping(call):
        def wrapper(*args, **keys):
            if next(count) != step:
                return call(*args, **keys)
            if is_after:
                call(*args, **keys)
            raised.append(error)
            raise error

        return wrapper

    for name in calls:
        patch.setattr(os, name, stopping(getattr(os, name)))
    return raised


@pytest.mark.parametrize("is_after", [False, True])
@pytest.mark.parametrize("error", [KeyboardInterrupt(), OSError(errno.EIO, "broken")], ids=repr)
def test_an_exception_at_any_step_leaves_the_old_or_the_new(tmp_path, error, is_after):
    outcomes = []
    for step in range(50):
        folder, ending = filled(tmp_path / str(step)), None
        with pytest.MonkeyPatch.context() as patch:
            raised = stop_at(patch, step, error, is_after=is_after)
            try:
                write_new(folder)
            except (KeyboardInterrupt, bayesfrac.InputError) as caught:
                ending = caught
        outcomes.append(held(folder))
        assert outcomes[-1] in ((OLD, NEW) if ending else (NEW,)), step
        if raised and isinstance(error, KeyboardInterrupt):
            assert ending is error
    assert (OLD in outcomes, raised) == (True, [])


def signalled(tmp_path, stop):
    """The folders of processes that were stopped, each at a later step."""
    folders = [filled(tmp_path / str(step)) for step in range(45)]
    words = [sys.executable, "-c", SIGNALLED, str(int(stop)), *folders]
    run = subprocess.run(words, capture_output=True, text=True, timeout=300, cwd=ROOT)
    endings = list(map(int, run.stdout.split()))
    count = endings.count(stop)
    assert (endings, run.stderr) == ([stop] * count + [0] * (45 - count), "")
    assert 20 < count < 45
    return folders[:count]


@needs_posix
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP"])
def test_a_signal_at_any_step_ends_the_process_and_leaves_the_old_or_the_new(tmp_path, name):
    found = list(map(held, signalled(tmp_path, signal.Signals[name])))
    assert [files for files, _ in itertools.groupby(found)] == [OLD, NEW]


@needs_posix
def test_a_kill_at_any_step_mixes_nothing_and_the_next_run_mends_it(tmp_path):
    for folder in signalled(tmp_path, signal.SIGKILL):
        shown = {name: text for name, text in held(folder).items() if name in OLD | NEW}
        assert len({shown[name] for name in [*NAMES, "c.nc"] if name in shown}) <= 1
        assert "report.html" not in shown or shown in (OLD, NEW)
        write_another(folder)
        assert held(folder) in (OLD, NEW)


@needs_posix
def test_a_file_put_there_after_a_kill_is_kept_and_gets_no_old_report(tmp_path):
    folders = [f for f in signalled(tmp_path, signal.SIGKILL) if not (f / "report.html").exists()]
    assert len(folders) > 5
    for folder in folders:
        is_old_fit_there = held(folder).get("a.nc") == "old"
        (folder / "a.nc").write_text("by hand")
        write_another(folder)
        files = held(folder)
        assert (files["a.nc"], "report.html" in files) == ("by hand", False)
        kept = [text for name, text in files.items() if name not in OWN and name[0] != "."]
        assert kept.count("old") == 4 - is_old_fit_there


def test_a_list_of_moves_that_came_with_the_folder_reaches_nothing_outside(tmp_path):
    outside = filled(tmp_path, {"outside": "mine"}) / "outside"
    stamp = [outside.stat().st_size, outside.stat().st_mtime_ns]
    moves = json.dumps([["taken", "../outside", stamp]])
    write_another(filled(tmp_path / "out", {f".bayesfrac-{'0' * 16}/moves.json": moves}))
    assert held(tmp_path) == {"outside": "mine", "out": False}


def test_the_callers_signal_handler_is_called_and_kept(tmp_path):
    calls = []

    def handler(number, frame):
        calls.append(number)

    def write(path):
        signal.raise_signal(signal.SIGTERM)
        path.touch()

    before, of_ctrl_c = signal.signal(signal.SIGTERM, handler), signal.getsignal(signal.SIGINT)
    try:
        write_whole(tmp_path, {"a": write})
        assert signal.getsignal(signal.SIGTERM) is handler
    finally:
        signal.signal(signal.SIGTERM, before)
    assert signal.getsignal(signal.SIGINT) is of_ctrl_c
    assert (calls, held(tmp_path)) == ([signal.SIGTERM], {"a": ""})


def test_a_second_writer_leaves_the_first_alone(tmp_path, monkeypatch):
    monkeypatch.setattr(locks, "LONGEST_WAIT", 0)
    has_begun, may_end = threading.Event(), threading.Event()

    def write(path):
        path.touch()
        has_begun.set()
        may_end.wait(120)

    with ThreadPoolExecutor() as pool:
        first = pool.submit(write_whole, tmp_path, {"a": write})
        has_begun.wait(120)
        try:
            with pytest.raises(bayesfrac.InputError, match="another run is writing"):
                write_another(tmp_path)
        finally:
            may_end.set()
        first.result()
    assert held(tmp_path) == {"a": ""}


def test_ctrl_c_never_leaves_a_report_beside_another_reviews_fits(tmp_path, monkeypatch):
    """The old review has a law of the user's own. The folder is the working one."""
    review = bayesfrac.review({"parameters": {"m": 10, "sigma_0": "400 MPa"}})
    old = dict.fromkeys(["weibull.nc", "own.nc", "report.html"], "old") | OWN
    old |= {"results.json": '{"laws": {"weibull": {}, "own": {}}}', "mine.nc": "mine"}
    monkeypatch.chdir(filled(tmp_path, old))
    for step in (1, 5):
        with monkeypatch.context() as patch:
            stop_at(patch, step, KeyboardInterrupt(), calls=["replace"])
            with pytest.raises(KeyboardInterrupt):
                review.save(".")
        assert held(tmp_path) == old
    review.save(".")
    kept = {name: text for name, text in held(tmp_path).items() if text in old.values()}
    assert kept == OWN | {"mine.nc": "mine", "own.earlier.nc": "old"}
    assert bayesfrac.load("weibull.nc").law == "weibull"


def limited(program, *arguments, **keys):
    words = [sys.executable, "-B", "-c", f"import resource, sys\n{program}", *arguments]
    return subprocess.run(words, stderr=subprocess.PIPE, text=True, timeout=300, cwd=ROOT, **keys)


@needs_posix
def test_a_limit_on_file_size_is_a_refusal_that_loses_nothing(tmp_path):
    path = Path(shutil.copy(ROOT / "tests/saved/format_5_residual.nc", tmp_path))
    before = held(tmp_path)
    program = """
import bayesfrac
fit = bayesfrac.load(sys.argv[1])
for limit, path in zip((100, 0, 150_000), sys.argv[1:]):
    resource.setrlimit(resource.RLIMIT_FSIZE, (limit, 150_000))
    try:
        fit.save(path)
    except bayesfrac.InputError as error:
        print(error, file=sys.stderr)
"""
    run = limited(program, path, path, tmp_path / "new" / "folder" / "fit.nc")
    reasons = [line.rpartition(": ")[2] for line in run.stderr.splitlines()]
    assert (run.returncode, reasons) == (0, [os.strerror(errno.EFBIG)] * 3)
    assert held(tmp_path) == before


@needs_posix
@pytest.mark.slow
def test_a_risk_map_beyond_the_limit_on_file_size_gives_one_message(tmp_path):
    program = """
from bayesfrac.cli import main
import bayesfrac.sizing, pyvista
resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))
main()
"""
    study = ROOT / "case_studies" / "alumina_container" / "study.toml"
    run = limited(program, "size", study, "--modulus", "10", "--risk-map", tmp_path / "map.vtu")
    assert (run.returncode, run.stderr.endswith(f"{os.strerror(errno.EFBIG)}\n")) == (2, True)
    assert not list(tmp_path.iterdir())


@needs_posix
def test_output_beyond_the_limit_on_file_size_gives_one_message(tmp_path):
    program = """
from bayesfrac.cli import main
resource.setrlimit(resource.RLIMIT_FSIZE, (10, 10))
main()
"""
    with (tmp_path / "output").open("w") as output:
        run = limited(program, "example", stdout=output, env=os.environ | {"PYTHONUNBUFFERED": ""})
    assert run.returncode == 2
    assert run.stderr == f"error: cannot read or write: {os.strerror(errno.EFBIG)}\n"
