"""Recompile a function from its own source, so that each operation and call passes through a hook."""

import ast
import functools
import linecache
from collections.abc import Iterator
from types import CodeType

# The global through which rewritten code reaches its meter. Python does not mangle such a name.
HOOK = "__meter__"


class _ThroughHook(ast.NodeTransformer):
    def visit_BinOp(self, node: ast.BinOp) -> ast.AST:
        self.generic_visit(node)
        if isinstance(node.op, ast.MatMult):
            return _hook("matmul", node, node.left, node.right)
        return _hook("elementwise", node, node)

    def visit_AugAssign(self, node: ast.AugAssign) -> ast.AST:
        self.generic_visit(node)
        if isinstance(node.op, ast.MatMult):
            raise NotImplementedError("The work of @= is not counted; write a = a @ b.")
        node.value = _hook("elementwise", node.value, node.value)
        return node

    def visit_Call(self, node: ast.Call) -> ast.AST:
        self.generic_visit(node)
        # These look at the frame of their caller.
        if isinstance(node.func, ast.Name) and node.func.id in ("super", "locals", "globals"):
            return node
        call = _hook("call", node, node.func, *node.args)
        call.keywords = node.keywords
        return call


def _hook(method: str, place: ast.AST, *arguments: ast.expr) -> ast.Call:
    function = ast.Attribute(ast.Name(HOOK, ast.Load()), method, ast.Load())
    return ast.copy_location(ast.Call(function, list(arguments), []), place)


def _nested(code: CodeType) -> Iterator[CodeType]:
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield constant
            yield from _nested(constant)


@functools.cache
def _rewritten_file(filename: str, source: str) -> dict[tuple[str, int], CodeType]:
    tree = ast.fix_missing_locations(_ThroughHook().visit(ast.parse(source)))
    codes = _nested(compile(tree, filename, "exec"))
    return {(code.co_qualname, code.co_firstlineno): code for code in codes}


@functools.cache
def rewritten(code: CodeType) -> CodeType | None:
    """The same code with hooks, or None if it has no source, like the methods of a dataclass."""
    source = "".join(linecache.getlines(code.co_filename))
    if not source:
        return None
    return _rewritten_file(code.co_filename, source)[code.co_qualname, code.co_firstlineno]
