"""Writes integer constants into the code that uses them, before it is compiled.

MicroPython looks a global name up at every use, and its const() does not reach across modules.
"""

import ast
from functools import cache
from pathlib import Path

from trackside_lab.config.resources import FIRMWARE_PACKAGE

_SMALL_INTEGER = 1 << 30
_ARITHMETIC = (ast.BinOp, ast.UnaryOp, ast.Constant, ast.Tuple, ast.operator, ast.unaryop, ast.Load)


class _Inliner(ast.NodeTransformer):
    def __init__(self, constants: dict[str, int]) -> None:
        self._constants = constants

    def visit_Name(self, node: ast.Name) -> ast.AST:
        return self._inlined(node) or node

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        return self._inlined(node) or self.generic_visit(node)

    def _inlined(self, node: ast.Name | ast.Attribute) -> ast.AST | None:
        value = self._constants.get(ast.unparse(node))
        if value is None or not isinstance(node.ctx, ast.Load):
            return None
        return ast.parse(f"({value})", mode="eval").body  # keeps the sign's precedence


def inline_constants(source: Path) -> str:
    tree = ast.parse(source.read_bytes())
    return source_text(_Inliner(_constants(source)).visit(tree))


def source_text(tree: ast.AST) -> str:
    """ast.unparse() writes `a, b = (c, d)`, and with the brackets MicroPython allocates a tuple."""
    for node in ast.walk(tree):
        match node:
            case ast.Assign(value=ast.Tuple(elts=[_, _, *_] as values)):
                node.value = ast.Name(", ".join(map(ast.unparse, values)))
    return ast.unparse(tree)


@cache
def _constants(source: Path) -> dict[str, int]:
    """A module's upper-case integers, its own and imported, by the text that refers to each."""
    found: dict[str, int] = {}
    for statement in ast.parse(source.read_bytes()).body:
        if isinstance(statement, ast.ImportFrom):
            found |= _imported(statement)
        elif isinstance(statement, ast.Assign):
            found |= _assigned(statement, found)
    return found


def _imported(statement: ast.ImportFrom) -> dict[str, int]:
    path = FIRMWARE_PACKAGE.parent.joinpath(*(statement.module or "").split("."))
    found: dict[str, int] = {}
    for alias in statement.names:
        name = alias.asname or alias.name
        if (module := path / f"{alias.name}.py").is_file():
            found |= {f"{name}.{inner}": value for inner, value in _constants(module).items()}
        elif (module := path.with_suffix(".py")).is_file() and alias.name in _constants(module):
            found[name] = _constants(module)[alias.name]
    return found


def _assigned(statement: ast.Assign, known: dict[str, int]) -> dict[str, int]:
    expression = _Inliner(known).visit(statement.value)
    is_arithmetic = all(isinstance(node, _ARITHMETIC) for node in ast.walk(expression))
    if not (is_arithmetic and isinstance(statement.targets[0], ast.Name | ast.Tuple)):
        return {}
    values: dict[str, object] = {}
    # Only literals and operators are left, in the firmware's own source.
    exec(f"{ast.unparse(statement.targets[0])} = {ast.unparse(expression)}", {}, values)
    return {
        name: value
        for name, value in values.items()
        if name.isupper() and type(value) is int and abs(value) < _SMALL_INTEGER
    }
