"""Source files as graphs of top-level definitions, which `fingerprint` walks. Nothing here is run."""

import ast
import hashlib
import importlib.util
import sys
import sysconfig
from collections.abc import Iterator
from functools import cache, cached_property, lru_cache
from importlib.machinery import PathFinder
from pathlib import Path
from typing import Any

_OURS = ("estimators", "theory_check")
_LIBRARIES = tuple({sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")})
# These do not change what code does, and the last few differ between versions of Python.
_IGNORED_FIELDS = {"annotation", "returns", "ctx", "kind", "type_comment", "type_params"}
_DATA_FILES = (".json", ".csv", ".tsv", ".txt", ".npy", ".npz", ".parquet", ".v")

Piece = tuple["Source", ast.AST]


def _path(module: str) -> Path | None:
    """The file of a module, found without importing it or its package."""
    if module in sys.modules:
        file = getattr(sys.modules[module], "__file__", None)
    else:
        package = module.rpartition(".")[0]
        parent = _path(package) if package else None
        if package and not (parent and parent.name == "__init__.py"):
            return None
        if parent:
            spec = PathFinder.find_spec(module, [str(parent.parent)])
        else:
            spec = importlib.util.find_spec(module) if module.isidentifier() else None
        file = spec and spec.origin
    return Path(file) if file and file.endswith(".py") else None


def is_followed(module: str) -> bool:
    """Whether a module is ours or the user's own, and not an installed library."""
    if module.partition(".")[0] in _OURS:
        return True
    path = _path(module.partition(".")[0]) or _path(module)
    is_installed = str(path).startswith(_LIBRARIES) or "site-packages" in str(path)
    return module == "__main__" or (path is not None and not is_installed)


def read(module: str) -> "Source | None":
    """The source of a module that is followed, if it has any."""
    path = _path(module) if is_followed(module) else None
    try:
        if path is None:
            return None
        # Our own code is taken as it was first read, which is how it was imported.
        is_ours = module.partition(".")[0] in _OURS
        return _parsed(module, path, b"" if is_ours else path.read_bytes())
    except (OSError, SyntaxError, ValueError):
        return None


@cache
def _parsed(module: str, path: Path, text: bytes) -> "Source":
    return Source(module, path, ast.parse(text or path.read_bytes()))


class Source:
    """One module: the statements that define each name, and where its imported names come from."""

    def __init__(self, module: str, path: Path, tree: ast.Module) -> None:
        self.module, self.path, self.tree = module, path, tree
        self.is_ours = module.partition(".")[0] in _OURS
        self.definitions: dict[str, list[ast.stmt]] = {}
        for statement in tree.body:
            for name in set(_defined(statement)):
                self.definitions.setdefault(name, []).append(statement)

    @cached_property
    def imports(self) -> dict[str, str]:
        """The dotted path of each imported name, wherever in the file it is imported."""
        package = self.module if self.path.name == "__init__.py" else self.module.rpartition(".")[0]
        found = {}
        for node in _statements(self.tree):
            if isinstance(node, ast.Import):
                for alias in node.names:
                    top = alias.name.partition(".")[0]
                    found[alias.asname or top] = alias.name if alias.asname else top
            elif isinstance(node, ast.ImportFrom) and (package or not node.level):
                origin = importlib.util.resolve_name(
                    "." * node.level + (node.module or ""), package
                )
                for alias in node.names:
                    starred = read(origin) if alias.name == "*" else None
                    for name in starred.definitions if starred else [alias.name]:
                        found[alias.asname or name] = f"{origin}.{name}"
        return found

    def written_at(self, line: int) -> list[ast.AST]:
        """The top-level statement on a line or, if it assigns a list, only that line's entries."""
        for statement in self.tree.body:
            if _covers(statement, line):
                listed = getattr(statement, "value", None)
                entries = listed.elts if isinstance(listed, ast.List | ast.Tuple) else []
                return [entry for entry in entries if _covers(entry, line)] or [statement]
        return []

    def functions_at(self, line: int) -> list[ast.AST]:
        return self._functions.get(line) or self.written_at(line)

    @cached_property
    def _functions(self) -> dict[int, list[ast.AST]]:
        found: dict[int, list[ast.AST]] = {}
        for node in ast.walk(self.tree):
            if isinstance(node, ast.FunctionDef | ast.Lambda):
                first = min(part.lineno for part in (node, *getattr(node, "decorator_list", ())))
                found.setdefault(first, []).append(node)
        return found

    def resolve(self, names: tuple[str, ...], depth: int = 0) -> Iterator[Piece]:
        """The definitions that a name such as `est.CRT.fit` can stand for."""
        yield from ((self, node) for node in self.definitions.get(names[0], []))
        # The depth ends a circle of imports.
        if names[0] in self.imports and depth < 8:
            path = (*self.imports[names[0]].split("."), *names[1:])
            for end in range(len(path), 0, -1):
                if (source := read(".".join(path[:end]))) is None:
                    continue
                if end == len(path):
                    # A module that is passed around could be used in any way.
                    yield from ((source, n) for nodes in source.definitions.values() for n in nodes)
                else:
                    yield from source.resolve(path[end:], depth + 1)
                return


def reach(source: Source, node: ast.AST) -> frozenset[str]:
    """The digests of a piece of code, and of every definition that it can reach."""
    return (_cached_reach if source.is_ours else _reach)(source, node)


def _reach(source: Source, node: ast.AST) -> frozenset[str]:
    seen, waiting, digests = {node}, [(source, node)], set()
    while waiting:
        owner, piece = waiting.pop()
        digests.add(_digest(owner, piece)[0])
        for other in (_cached_uses if owner.is_ours else _uses)(owner, piece):
            if other[1] not in seen:
                seen.add(other[1])
                waiting.append(other)
    return frozenset(digests)


def _uses(source: Source, node: ast.AST) -> list[Piece]:
    return [piece for names in _digest(source, node)[1] for piece in source.resolve(names)]


# A user's files can change while the process lives, so only our own graph is kept.
_cached_reach, _cached_uses = lru_cache(4096)(_reach), cache(_uses)


@cache
def _digest(source: Source, node: ast.AST) -> tuple[str, set[tuple[str, ...]]]:
    """A digest of what the code says, with any data file that it names; and the names that it uses."""
    mentioned: set[tuple[str, ...]] = set()

    def plain(part: Any) -> Any:
        if isinstance(part, list):
            return [plain(item) for item in part if not _says_nothing(item)]
        if not isinstance(part, ast.AST):
            return part
        if names := _dotted(part):
            mentioned.add(names)
            return names
        if isinstance(part, ast.Constant):
            return ascii(part.value), _data(source.path, part.value)
        fields = [(k, plain(v)) for k, v in ast.iter_fields(part) if k not in _IGNORED_FIELDS]
        return type(part).__name__, [(k, v) for k, v in fields if v not in (None, [])]

    return hashlib.sha1(ascii(plain(node)).encode()).hexdigest(), mentioned


def _data(beside: Path, name: Any) -> str:
    if not (isinstance(name, str) and name.endswith(_DATA_FILES)):
        return ""
    path = beside.with_suffix(name) if name in _DATA_FILES else beside.parent / name
    try:
        return hashlib.sha1(path.read_bytes().replace(b"\r\n", b"\n")).hexdigest()
    except (OSError, ValueError):
        return ""


def _says_nothing(node: Any) -> bool:
    """Whether a node is a docstring, or the empty text that some Pythons put in an f-string."""
    if isinstance(node, ast.Expr):
        return isinstance(node.value, ast.Constant)
    return isinstance(node, ast.Constant) and node.value == ""


def _dotted(node: ast.AST) -> tuple[str, ...]:
    if isinstance(node, ast.Attribute):
        return (*names, node.attr) if (names := _dotted(node.value)) else ()
    return (node.id,) if isinstance(node, ast.Name) else ()


def _defined(statement: ast.stmt) -> Iterator[str]:
    """The names whose values a top-level statement sets or changes."""
    if isinstance(statement, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef):
        yield statement.name
        # As in @overload(name), which gives another function its compiled form.
        calls = [call for call in statement.decorator_list if isinstance(call, ast.Call)]
        yield from (arg.id for call in calls for arg in call.args if isinstance(arg, ast.Name))
        return
    if isinstance(statement, ast.If) and "__name__" in ast.unparse(statement.test):
        return
    for node in ast.iter_child_nodes(statement):
        if isinstance(node, ast.stmt):
            yield from _defined(node)
        elif isinstance(node, ast.ExceptHandler | ast.match_case):
            yield from (name for inner in node.body for name in _defined(inner))
        elif isinstance(statement, ast.Expr) and isinstance(node, ast.Call):
            yield from _dotted(node.func)[:-1][:1]  # as in CLAIMS.append(...)
        else:
            stored = (n for n in ast.walk(node) if isinstance(getattr(n, "ctx", 0), ast.Store))
            is_target = isinstance(getattr(node, "ctx", 0), ast.Store)
            for target in stored if is_target or isinstance(node, ast.withitem) else ():
                while isinstance(target, ast.Subscript | ast.Attribute):
                    target = target.value
                yield from _dotted(target)


def _statements(node: ast.AST) -> Iterator[ast.AST]:
    for child in ast.iter_child_nodes(node):
        if not isinstance(child, ast.expr):
            yield child
            yield from _statements(child)


def _covers(node: ast.stmt | ast.expr, line: int) -> bool:
    return node.lineno <= line <= (node.end_lineno or node.lineno)
