"""Reads a user's logic for what a board cannot or must not do: floats, I/O and missing modules.

It catches mistakes, and is no sandbox. What only shows in a run is left to `trackside verify`.
"""

import ast
from collections.abc import Collection, Iterator

from trackside_lab.config.pdk.logic import Logic
from trackside_lab.errors import TracksideError

_MOST_NAMED = 5
_FLOAT = "and a board's logic uses integers only"
_NO_IO = "is input or output, which logic must not do"

# What both interpreters have, and can do neither I/O nor floats.
_STANDARD = {
    "array": ("array",),
    "collections": ("OrderedDict", "deque", "namedtuple"),
    "struct": ("calcsize", "pack", "pack_into", "unpack", "unpack_from"),
}
_PURE_FIRMWARE = ("trackside.logic", "trackside.codes", "trackside.dsp", "trackside.devices.pdk")
_FORBIDDEN = {
    **dict.fromkeys(("float", "complex"), f"makes a float, {_FLOAT}"),
    **dict.fromkeys(("print", "open", "input", "breakpoint", "help"), _NO_IO),
    **dict.fromkeys(
        ("exec", "eval", "compile", "__import__", "__builtins__"),
        "runs code that cannot be checked",
    ),
    **dict.fromkeys(("exit", "quit", "vars", "ascii", "format"), "is missing on a board"),
}
_MISSING_METHODS = ("bit_length", "bit_count")
_NEVER_ON_A_BOARD = ("TYPE_CHECKING", "__name__ == '__main__'")
_ANNOTATIONS = ("annotation", "returns")  # a board ignores them


def require_fit_for_a_board(logic: Logic) -> None:
    tree = ast.parse(logic.source)
    own_names = _own_names(tree)
    found = sorted(
        {
            (getattr(node, "lineno", 1), problem)
            for node in _what_runs(tree)
            for problem in (*_floats(node), *_imports(node), *_names(node, own_names))
        }
    )
    if found:
        said = [f"line {line}: {problem}" for line, problem in found[:_MOST_NAMED]]
        said += [f"and {len(found) - _MOST_NAMED} more"] * (len(found) > _MOST_NAMED)
        raise TracksideError(f"{logic.path}, {'; '.join(said)}")


def _what_runs(node: ast.AST) -> Iterator[ast.AST]:
    yield node
    is_skipped = isinstance(node, ast.If) and ast.unparse(node.test) in _NEVER_ON_A_BOARD
    for name, value in ast.iter_fields(node):
        if name not in _ANNOTATIONS and not (is_skipped and name == "body"):
            for child in value if isinstance(value, list) else [value]:
                if isinstance(child, ast.AST):
                    yield from _what_runs(child)


def _own_names(tree: ast.Module) -> set[str]:
    """A variable may be called `input`."""
    names = set()
    for node in ast.walk(tree):
        if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            names.add(node.id)
        elif isinstance(node, ast.arg):
            names.add(node.arg)
    return names | {node.name for node in tree.body if isinstance(node, ast.FunctionDef)}


def _floats(node: ast.AST) -> Iterator[str]:
    match node:
        case ast.Constant(value=float() | complex() as value):
            yield f"{value} is a float, {_FLOAT}"
        case ast.BinOp(op=ast.Div()) | ast.AugAssign(op=ast.Div()):
            yield f"/ makes a float, {_FLOAT}: write //"
        case (
            ast.BinOp(op=ast.Pow(), right=ast.UnaryOp(op=ast.USub()))
            | ast.Call(func=ast.Name(id="pow"), args=[_, ast.UnaryOp(op=ast.USub())])
        ):
            yield f"a negative power makes a float, {_FLOAT}"
        case ast.Call(
            func=ast.Name(id="array") | ast.Attribute(attr="array"),
            args=[ast.Constant(value="f" | "d"), *_],
        ):
            yield f"this array holds floats, {_FLOAT}"


def _names(node: ast.AST, own_names: Collection[str]) -> Iterator[str]:
    if isinstance(node, ast.Name) and node.id in _FORBIDDEN and node.id not in own_names:
        yield f"{node.id} {_FORBIDDEN[node.id]}"
    elif isinstance(node, ast.Attribute) and node.attr in _MISSING_METHODS:
        yield f"{node.attr} is missing on a board"


def _imports(node: ast.AST) -> Iterator[str]:
    if isinstance(node, ast.Import):
        imported = [alias.name for alias in node.names]
    elif isinstance(node, ast.ImportFrom):
        module = "." * node.level + (node.module or "")
        imported = [f"{module}.{alias.name}" for alias in node.names]
    else:
        return
    for name in imported:
        if not _may_import(name):
            allowed = ", ".join((*_STANDARD, "trackside.logic"))
            yield f"{name} cannot be imported on a board, where logic has only {allowed}"


def _may_import(name: str) -> bool:
    module, _, member = name.partition(".")
    if module in _STANDARD:
        return member in ("", "*", *_STANDARD[module])
    return f"{name}.".startswith(tuple(f"{pure}." for pure in _PURE_FIRMWARE))
