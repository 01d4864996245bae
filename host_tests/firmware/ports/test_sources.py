"""The ports cannot run with the heap locked on fake hardware, which allocates, so they are read."""

import ast

import pytest

from trackside_lab.config.resources import FIRMWARE_PACKAGE

PORTS = sorted((FIRMWARE_PACKAGE / "ports").glob("*.py"))


def tuple_assignments(text):
    """In a build, `a, b = c, d` makes a tuple on the heap."""
    return [
        node.lineno
        for kind in ast.parse(text).body
        if isinstance(kind, ast.ClassDef)
        for method in kind.body
        if isinstance(method, ast.FunctionDef) and method.name != "__init__"
        for node in ast.walk(method)
        if isinstance(node, ast.Assign) and isinstance(node.value, ast.Tuple)
    ]


def test_the_search_finds_one():
    assert tuple_assignments("class A:\n def wait(self):\n  a, b = self.a, self.b") == [3]


@pytest.mark.parametrize("source", PORTS, ids=lambda source: source.name)
def test_no_method_assigns_a_tuple(source):
    assert tuple_assignments(source.read_text("utf-8")) == []
