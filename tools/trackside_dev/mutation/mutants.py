"""Lists a file's mutants, and puts one into the running firmware."""

import ast
import textwrap
from collections.abc import Iterator
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from types import CodeType

import libcst
from mutmut.mutation.file_mutation import create_mutations

from trackside_lab.config.resources import FIRMWARE_PACKAGE


@dataclass(frozen=True)
class Mutant:
    path: str  # inside the firmware's package
    function: str  # its qualified name
    change: str
    source: str  # of the whole mutated function

    @property
    def name(self) -> str:
        """It has no line number, so it outlasts edits elsewhere in the file."""
        return f"{self.path} {self.function}: {self.change}"


def mutants_of(source: Path) -> Iterator[Mutant]:
    path = source.relative_to(FIRMWARE_PACKAGE).as_posix()
    module, mutations, _, _ = create_mutations(path, source.read_text("utf-8"))
    owners = {
        id(member): f"{statement.name.value}."
        for statement in module.body
        if isinstance(statement, libcst.ClassDef)
        for member in statement.body.body
    }
    for mutation in mutations:
        function = mutation.contained_by_top_level_function
        if not isinstance(function, libcst.FunctionDef):
            continue
        mutated = function.deep_replace(mutation.original_node, mutation.mutated_node)
        before, after = (_plain(module.code_for_node(node)) for node in (function, mutated))
        if before != after:
            name = owners.get(id(function), "") + function.name.value
            yield Mutant(path, name, _difference(before, after), after)


def _plain(code: str) -> str:
    return ast.unparse(ast.parse(textwrap.dedent(code)))


def _difference(before: str, after: str) -> str:
    lines = zip(before.splitlines(), [*after.splitlines(), ""], strict=False)
    old, new = next(pair for pair in lines if pair[0] != pair[1])
    return f"{old.strip()}  ->  {new.strip()}"


def install(mutant: Mutant) -> None:
    """Swap the function's code in place, so that every reference to it runs the mutant."""
    module = import_module("trackside." + mutant.path.removesuffix(".py").replace("/", "."))
    owner, _, name = mutant.function.rpartition(".")
    function = vars(vars(module)[owner] if owner else module)[name]
    # Inside a class, so that super() finds its cell as in the original.
    code = compile(f"class Owner:\n{textwrap.indent(mutant.source, ' ')}", mutant.path, "exec")
    for wanted in ("Owner", name):
        code = next(c for c in code.co_consts if isinstance(c, CodeType) and c.co_name == wanted)
    function.__code__ = code
    [definition] = ast.parse(mutant.source).body
    if isinstance(definition, ast.FunctionDef) and definition.args.defaults:
        defaults = (ast.unparse(default) for default in definition.args.defaults)
        function.__defaults__ = tuple(eval(default, vars(module)) for default in defaults)
