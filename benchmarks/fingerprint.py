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
    """Digest each of these files under `root`. One that is gone gets None.

    `file.py:A,B` stands for only the definitions of A and B in that file.
    """
    found = {}
    for module in sorted(modules):
        file, _, names = module.partition(":")
        path = root / file
        found[module] = digest(path.read_text("utf-8"), names) if path.is_file() else None
    return found


@lru_cache(maxsize=1024)
def digest(source, names=""):
    """Hash this source, or what defines these `names`, without comments, docstrings and layout."""
    tree = ast.parse(source)
    code = _defining(tree, set(names.split(","))) if names else tree
    return hashlib.sha256(repr(_plain(code)).encode()).hexdigest()[:12]


def _defining(tree, names):
    """Return the statements that these names of a module come from, directly or not."""
    statements = []
    for each in tree.body:
        if isinstance(each, ast.ImportFrom):  # the other names of an import do not matter
            statements += [ast.ImportFrom(each.module, [one], each.level) for one in each.names]
        else:
            statements.append(each)
    while True:
        found = [each for each in statements if _made_by(each) & names]
        if (used := set().union(*map(_names_in, found))) <= names:
            return found
        names = names | used


def _made_by(statement):
    """Return the names that a statement of a module defines, or may change."""
    if isinstance(statement, _DOCUMENTED):
        return {statement.name}
    if isinstance(statement, ast.Import | ast.ImportFrom):
        return {alias.asname or alias.name for alias in statement.names}
    if isinstance(statement, ast.Assign):
        return set().union(*map(_names_in, statement.targets))
    if isinstance(statement, ast.AnnAssign | ast.AugAssign):
        return _names_in(statement.target)
    return _names_in(statement)


def _names_in(node):
    return {each.id for each in ast.walk(node) if isinstance(each, ast.Name)}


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

    A module counts whole if any of its functions ran. Of another, only the constants and classes
    count that those functions read.
    """

    def __init__(self, root, folders):
        self.root, self._ran, self._read = root, set(), {}
        self._folders = tuple(root / folder for folder in folders)
        self._seen = {}  # holds each code object, so that no other can take its id
        self._names, self._trees = {}, {}
        self._forget_cached_results()

    @property
    def modules(self):
        """As `fingerprint` takes them."""
        only_read = self._read.keys() - self._ran
        return self._ran | {f"{file}:{','.join(sorted(self._read[file]))}" for file in only_read}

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
            self._ran.add(name)
            self._note_data(frame)
        self._seen[id(code)] = code
        return True

    def _note_data(self, frame):
        """Note what this function reads from other modules, since no call shows that."""
        file, scope = frame.f_code.co_filename, frame.f_globals
        if file not in self._trees:
            self._trees[file] = ast.parse(Path(file).read_text("utf-8"))
        mentioned = {name for name in frame.f_code.co_names if not name.startswith("__")}
        data = {name for name in mentioned & scope.keys() if not isfunction(unwrap(scope[name]))}
        constants = [s for s in self._trees[file].body if not isinstance(s, _DOCUMENTED)]
        found = _defining(ast.Module(constants, []), data) if data else []
        for statement in (each for each in found if isinstance(each, ast.ImportFrom)):
            (alias,), relative = statement.names, "." * statement.level + (statement.module or "")
            value, names = scope.get(alias.asname or alias.name), {alias.name}
            home = sys.modules.get(resolve_name(relative, scope.get("__package__")))
            if ismodule(value):
                home, names = value, mentioned | _attributes_in(found)
            if name := self._name_of(getattr(home, "__file__", None)):
                self._read.setdefault(name, set()).update(names & vars(home).keys())


def _attributes_in(statements):
    nodes = (node for statement in statements for node in ast.walk(statement))
    return {node.attr for node in nodes if isinstance(node, ast.Attribute)}


def _is_importing(frame):
    """Tell whether an import made this call. Importing a module is not yet using it."""
    while frame and frame.f_code is not Tracer.call.__code__:
        if frame.f_code.co_filename.startswith("<frozen importlib"):
            return True
        frame = frame.f_back
    return False
