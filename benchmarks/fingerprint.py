"""Which modules a computation runs, and a digest of their code."""

import ast
import gc
import hashlib
import sys
from contextlib import contextmanager
from functools import lru_cache
from importlib.util import resolve_name
from inspect import currentframe, isfunction, ismodule, unwrap
from pathlib import Path

_CACHED_FUNCTION = type(lru_cache(len))
_MONITORING_ID = 4  # neither a debugger's, a profiler's nor that of coverage
_DOCUMENTED = ast.Module | ast.ClassDef | ast.FunctionDef | ast.AsyncFunctionDef


def fingerprint(modules, root):
    """Digest the code of each of these files under `root`. One that is gone gets None."""
    return {
        name: digest((root / name).read_text("utf-8")) if (root / name).is_file() else None
        for name in sorted(modules)
    }


@lru_cache(maxsize=1024)
def digest(source):
    """Hash this source without its comments, docstrings and layout."""
    return hashlib.sha256(repr(_plain(ast.parse(source))).encode()).hexdigest()[:12]


def _plain(node):
    """Turn a syntax tree into lists. `ast.dump` would differ between versions of Python."""
    if isinstance(node, list):
        return [_plain(each) for each in node]
    if not isinstance(node, ast.AST):
        return node
    fields = dict(ast.iter_fields(node))
    if isinstance(node, _DOCUMENTED) and ast.get_docstring(node) is not None:
        fields["body"] = node.body[1:]
    if isinstance(node, ast.JoinedStr):  # some versions add empty pieces to an f-string
        fields["values"] = [each for each in node.values if getattr(each, "value", None) != ""]
    filled = [(name, _plain(value)) for name, value in fields.items() if value not in (None, [])]
    return [type(node).__name__, *filled]


class Tracer:
    """Collects the `modules` in some folders of `root` that the calls made through it depend on.

    They are those whose functions ran, and those from which these take a constant or a class.
    """

    def __init__(self, root, folders):
        self.root, self.modules = root, set()
        self._folders = tuple(root / folder for folder in folders)
        self._seen = {}  # holds each code object, so that no other can take its id
        self._names, self._trees = {}, {}
        self._forget_cached_results()

    def call(self, function, *arguments):
        with self._monitoring() if hasattr(sys, "monitoring") else self._tracing():
            return function(*arguments)

    @contextmanager
    def _monitoring(self):
        """Watch for the first call of each function, after which it runs at full speed."""
        monitoring, tool = sys.monitoring, _MONITORING_ID

        def on_start(code, offset):
            return monitoring.DISABLE if self._meet(currentframe().f_back) else None

        monitoring.use_tool_id(tool, "fingerprint")
        monitoring.register_callback(tool, monitoring.events.PY_START, on_start)
        if not self._seen:
            monitoring.restart_events()  # an earlier tracer has disabled what it saw
        monitoring.set_events(tool, monitoring.events.PY_START)
        try:
            yield
        finally:
            monitoring.set_events(tool, 0)
            monitoring.free_tool_id(tool)

    @contextmanager
    def _tracing(self):
        """Watch every call, as Python 3.11 must. That halves the speed of Python code."""
        previous = sys.gettrace()

        def on_call(frame, event, argument):
            if id(frame.f_code) not in self._seen:
                self._meet(frame)

        sys.settrace(on_call)
        try:
            yield
        finally:
            sys.settrace(previous)

    def _forget_cached_results(self):
        """Empty the caches, since a result from an earlier call would hide the code behind it."""
        for each in gc.get_objects():
            if type(each) is _CACHED_FUNCTION and each is not digest:
                module = sys.modules.get(getattr(each, "__module__", None))
                if self._name_of(getattr(module, "__file__", None)):
                    each.cache_clear()

    def _name_of(self, file):
        """Return a file's path from the root, or None if it is not traced."""
        if file not in self._names:
            path = Path(file or "").resolve()
            is_ours = path.suffix == ".py" and any(map(path.is_relative_to, self._folders))
            is_ours = is_ours and path != Path(__file__).resolve()
            self._names[file] = path.relative_to(self.root).as_posix() if is_ours else None
        return self._names[file]

    def _meet(self, frame):
        """Note what this call depends on. Return whether its code needs no further look."""
        code = frame.f_code
        if id(code) not in self._seen and (name := self._name_of(code.co_filename)):
            if _is_importing(frame):
                return False
            self.modules.add(name)
            self.modules.update(self._homes_of_data(frame))
        self._seen[id(code)] = code
        return True

    def _homes_of_data(self, frame):
        """Yield the modules of what this function reads and does not call: no trace shows them."""
        file, scope = frame.f_code.co_filename, frame.f_globals
        if file not in self._trees:
            tree = ast.parse(Path(file).read_text("utf-8"))
            self._trees[file] = _imported_names(tree, scope.get("__package__")), _constants(tree)
        imported, constants = self._trees[file]
        read = {name for name in frame.f_code.co_names if name in scope and name[:2] != "__"}
        names = {name for name in read if not isfunction(unwrap(scope[name]))}
        while further := set().union(*(constants.get(name, ()) for name in names)) - names:
            names |= further
        for name in names & imported.keys() & scope.keys():
            home = scope[name] if ismodule(scope[name]) else sys.modules.get(imported[name])
            if found := self._name_of(getattr(home, "__file__", None)):
                yield found


def _imported_names(tree, package):
    """Map each name that a module imports to the module that it comes from."""
    return {
        alias.asname or alias.name: resolve_name(
            "." * getattr(node, "level", 0) + (getattr(node, "module", alias.name) or ""), package
        )
        for node in ast.walk(tree)
        if isinstance(node, ast.Import | ast.ImportFrom)
        for alias in node.names
    }


def _constants(tree):
    """Map each constant of a module to the names in the statement that makes it."""
    found = {}
    for statement in tree.body:
        if isinstance(statement, ast.Assign | ast.AnnAssign | ast.AugAssign):
            names = [node for node in ast.walk(statement) if isinstance(node, ast.Name)]
            for made in (name.id for name in names if isinstance(name.ctx, ast.Store)):
                found.setdefault(made, set()).update(name.id for name in names)
    return found


def _is_importing(frame):
    """Tell whether an import made this call. Importing a module is not yet using it."""
    while frame and frame.f_code is not Tracer.call.__code__:
        if frame.f_code.co_filename.startswith("<frozen importlib"):
            return True
        frame = frame.f_back
    return False
