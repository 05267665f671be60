"""Parse a usage formula against a whitelist. Nothing in it is ever executed."""

import ast
from functools import lru_cache

from rapjax.errors import InputError, TooLarge, nearest
from rapjax.model.usage import FUNCTIONS, Expression, Operation

MAX_LENGTH = 1000
MAX_DEPTH = 100
_BINARY = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "**"}


@lru_cache(maxsize=256)
def parse(text: str) -> Expression:
    if len(text) > MAX_LENGTH:
        raise TooLarge(f"the formula has {len(text):,} characters; the limit is {MAX_LENGTH:,}")
    try:
        tree = ast.parse(" ".join(text.split()), mode="eval")
    except (SyntaxError, ValueError, RecursionError, MemoryError) as error:
        raise InputError(f"not a formula: {getattr(error, 'msg', error)}") from None
    return _convert(tree.body, 0)


def _convert(node: ast.expr, depth: int) -> Expression:
    if depth > MAX_DEPTH:
        raise TooLarge(f"the formula nests more than {MAX_DEPTH} operations")

    def apply(name: str, *operands: ast.expr) -> Operation:
        return Operation(name, tuple(_convert(operand, depth + 1) for operand in operands))

    match node:
        case ast.Constant(value=int() | float() as value) if not isinstance(value, bool):
            if not abs(value) < 1e308:
                raise InputError("a number in the formula is too large")
            return float(value)
        case ast.Name(id=name):
            return name
        case ast.UnaryOp(op=ast.USub(), operand=operand):
            return apply("negate", operand)
        case ast.UnaryOp(op=ast.UAdd(), operand=operand):
            return _convert(operand, depth + 1)
        case ast.BinOp(op=ast.BitXor()):
            raise InputError("write a power as **, not ^")
        case ast.BinOp(op=op, left=left, right=right) if type(op) in _BINARY:
            return apply(_BINARY[type(op)], left, right)
        case ast.Call(func=ast.Name(id=name), args=[operand], keywords=[]):
            if name not in FUNCTIONS:
                raise InputError(f"unknown function {name!r}; {nearest(name, FUNCTIONS)}")
            return apply(name, operand)
    raise InputError(
        f"column {node.col_offset + 1} of the formula holds something other than a number, "
        f"a name, + - * / **, or one of {', '.join(FUNCTIONS)} with one argument"
    )
