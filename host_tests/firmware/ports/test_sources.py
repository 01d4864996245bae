"""The ports cannot run with the heap locked on fake hardware, which allocates, so they are read."""

import ast

from trackside_lab.config.resources import FIRMWARE_PACKAGE

PORTS = sorted((FIRMWARE_PACKAGE / "ports").glob("*.py"))


def tuple_assignments(text):
    """An assignment of several values at once can make a tuple on the heap."""
    return [
        node.lineno
        for kind in ast.parse(text).body
        if isinstance(kind, ast.ClassDef)
        for method in kind.body
        if isinstance(method, ast.FunctionDef) and method.name != "__init__"
        for node in ast.walk(method)
        if isinstance(node, ast.Assign) and isinstance(node.value, ast.Tuple)
    ]


def test_no_method_assigns_a_tuple():
    assert tuple_assignments("class A:\n def wait(self):\n  a, b = self.a, self.b") == [3]
    assert PORTS
    for source in PORTS:
        assert tuple_assignments(source.read_text("utf-8")) == [], source.name
