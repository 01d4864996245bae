"""Run as a script: plays tapes with every intermediate value of the firmware checked.

A 64-bit host would hide a value that a Pico has to allocate, or that wraps in viper.
"""

import ast
import builtins
import sys
from importlib.machinery import SourceFileLoader

ticking = False


def checked(value, where):
    if ticking and (type(value) is float or (type(value) is int and not -(2**30) <= value < 2**30)):
        sys.exit(f"{where}: {value} is not a small integer")
    return value


class Checker(ast.NodeTransformer):
    def __init__(self, path):
        self.path = path

    def check(self, node, line):
        where = ast.Constant(f"{self.path}:{line}")
        return ast.Call(ast.Name("__checked__", ast.Load()), [node, where], [])

    def visit_BinOp(self, node):
        return self.check(self.generic_visit(node), node.lineno)

    def visit_UnaryOp(self, node):
        return self.visit_BinOp(node)

    def visit_AugAssign(self, node):
        result = ast.parse(ast.unparse(node.target), mode="eval").body
        return [self.generic_visit(node), ast.Expr(self.check(result, node.lineno))]


def get_code(loader, name, usual=SourceFileLoader.get_code):
    if not name.startswith("trackside."):
        return usual(loader, name)
    tree = Checker(loader.path).visit(ast.parse(loader.get_data(loader.path)))
    return compile(ast.unparse(tree), loader.path, "exec")


if __name__ == "__main__":
    builtins.__checked__ = checked
    SourceFileLoader.get_code = get_code
    from player import play

    for transcript_path in sys.argv[1:]:
        play(transcript_path, lambda on: globals().update(ticking=on))
