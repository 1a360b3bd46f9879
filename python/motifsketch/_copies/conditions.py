"""Parses the text of `where` into comparisons. The text is never evaluated."""

from __future__ import annotations

import ast
import keyword
import operator
import re
from collections.abc import Callable, Iterator, Mapping
from typing import Any, Literal, NamedTuple, TypeAlias

from motifsketch._copies.shapes import FIRST_EDGE
from motifsketch._support.table import printable
from motifsketch.errors import ParameterError

#: How the cells of a column are read. With "any", each cell is a number if it spells one.
Mode: TypeAlias = Literal["number", "text", "any"]
Constant: TypeAlias = int | float | str
_Operator: TypeAlias = Callable[[Any, Any], Any]

_MOST_CHARACTERS = 10_000
_MOST_DEPTH = 20
_LARGEST = 1e300
_ARITHMETIC: dict[type, _Operator] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
}
#: Whether each comparison passes if its left side is less, equal and greater.
_PASSES: dict[type, tuple[bool, bool, bool]] = {
    ast.Lt: (True, False, False),
    ast.LtE: (True, True, False),
    ast.Eq: (False, True, False),
    ast.In: (False, True, False),
    ast.NotEq: (True, False, True),
    ast.NotIn: (True, False, True),
    ast.GtE: (False, True, True),
    ast.Gt: (False, False, True),
}
# Matches a string, and then what Python's parser must not see: a name in backticks, a column that
# has the name of a keyword, and a comment.
_SPECIAL = re.compile(
    rb"""("(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*')|`[^`]+`|(?<=\.)(?:%b)\b|#"""
    % "|".join(keyword.kwlist).encode()
)
_GRAMMAR = "write comparisons joined by `and`, such as \"e1.amount > 100 and a.kind == 'bank'\""
_DATE = r"\d{4}[-/]\d\d?[-/]\d\d?|\d\d?[-/]\d\d?[-/]\d{4}"
_NO_COMMAS = "write a number with no comma and no leading zero, as 1000"
_TIMES = "a time compares as a number, such as its seconds since 1970"
_SIDES = (
    "a side is a constant, a column such as e1.amount, or a number times a column plus a number. "
    "So write a difference as e2.time <= e1.time + 600, and a ratio as e2.x > 0.9 * e1.x"
)


class Term(NamedTuple):
    """A column of a vertex or an edge, and the steps of arithmetic that are applied to it."""

    slot: int
    column: str
    steps: tuple[tuple[_Operator, int | float], ...] = ()

    @property
    def key(self) -> tuple[bool, str]:
        """Whether the column is one of the vertices, and its name."""
        return self.slot < FIRST_EDGE, self.column


class Comparison(NamedTuple):
    """Compares a term with another, or with constants. It equals the constants if it equals one."""

    left: Term
    passes: tuple[bool, bool, bool]
    right: Term | frozenset[Constant]
    mode: Mode

    @property
    def terms(self) -> list[Term]:
        return [side for side in (self.left, self.right) if isinstance(side, Term)]

    def moved(self, slots: Mapping[int, int]) -> set[Comparison]:
        """This comparison after its slots are mapped, in each way that it can be written."""
        left, *others = (term._replace(slot=slots[term.slot]) for term in self.terms)
        if not others:
            return {self._replace(left=left)}
        mirrored = Comparison(others[0], self.passes[::-1], left, self.mode)
        return {Comparison(left, self.passes, others[0], self.mode), mirrored}


def parse(where: object, slots: Mapping[str, int]) -> dict[Comparison, str]:
    """Returns the comparisons of `where`, each with the words that name its place in an error."""
    if where is None:
        return {}
    if not isinstance(where, str) or not where.strip():
        raise ParameterError(f"where must be a condition, not {where!r:.60}: {_GRAMMAR}")
    if len(where) > _MOST_CHARACTERS:
        raise ParameterError(
            f"where is too long: it has {len(where):,} characters, and may have "
            f"{_MOST_CHARACTERS:,}. Put a long list of vertices in through= or vertices="
        )
    parser = _Parser(where, slots)
    found = dict(parser.comparisons(parser.tree(), 0))
    # A column that is a number in one comparison is a number in a test for equality too.
    numeric = {term.key for each in found if each.mode == "number" for term in each.terms}
    return {
        each._replace(mode="number")
        if each.mode == "any" and not numeric.isdisjoint(term.key for term in each.terms)
        else each: place
        for each, place in found.items()
    }


class _Parser:
    def __init__(self, where: str, slots: Mapping[str, int]) -> None:
        self._text = re.sub(r"[\r\n]", " ", where.strip()).encode(errors="replace")
        self._slots = slots

    def tree(self) -> ast.expr:
        # Each replacement keeps its length, so that a node's offsets also apply to the user's text.
        masked = _SPECIAL.sub(
            lambda match: match[1] or (b"?" if match[0] == b"#" else b"_" * len(match[0])),
            self._text,
        )
        try:
            return ast.parse(masked.decode(), mode="eval").body
        except (RecursionError, MemoryError):
            raise ParameterError("where is nested too deeply") from None
        except (SyntaxError, ValueError) as error:
            if "too many nested" in str(error):
                raise ParameterError("where is nested too deeply") from None
            text = self._text.decode()
            offset = min(getattr(error, "offset", None) or len(text), len(text))
            hint = "write == to test for equality" if re.search("[^=!<>]=[^=]", text) else _GRAMMAR
            hint = "write `and` in lower case" if " AND " in text else hint
            near = text[max(offset - 20, 0) : offset + 20]
            raise ParameterError(
                f"where cannot be read at character {offset}, near {near!r}: {hint}"
            ) from None

    def comparisons(self, node: ast.expr, depth: int) -> Iterator[tuple[Comparison, str]]:
        self._check_depth(node, depth)
        if isinstance(node, ast.BoolOp) and isinstance(node.op, ast.And):
            for part in node.values:
                yield from self.comparisons(part, depth + 1)
        elif isinstance(node, ast.Compare):
            sides = [node.left, *node.comparators]
            for left, op, right in zip(sides, node.ops, sides[1:], strict=False):
                yield self._comparison(node, left, op, right), self._place(node)
        elif isinstance(node, ast.BoolOp):
            raise self._error(node, "`or` is not supported, but `e1.kind in ('a', 'b')` is")
        elif isinstance(node, ast.Tuple):
            raise self._error(node, f"join comparisons with `and`, and {_NO_COMMAS}")
        else:
            raise self._error(node, f"this is not a comparison: {_GRAMMAR}")

    def _comparison(
        self, node: ast.expr, left_node: ast.expr, op: ast.cmpop, right_node: ast.expr
    ) -> Comparison:
        if (passes := _PASSES.get(type(op))) is None:
            raise self._error(node, "compare with ==, !=, <, <=, >, >=, `in` or `not in`")
        is_listed, items = isinstance(op, ast.In | ast.NotIn), [right_node]
        if is_listed and isinstance(right_node, ast.Tuple | ast.List | ast.Set):
            items = right_node.elts
        left, rights = self._side(left_node, 0), [self._side(item, 0) for item in items]
        terms = [side for side in rights if isinstance(side, Term)]
        if is_listed and (terms or not rights or not isinstance(left, Term)):
            raise self._error(node, "`in` takes a column, and then one or more constants")
        if not isinstance(left, Term):
            if not terms:
                raise self._error(node, "one side must be a column, such as e1.amount")
            left, passes, rights, terms = terms[0], passes[::-1], [left], []
        constants = frozenset(side for side in rights if not isinstance(side, Term))
        are_texts = {isinstance(constant, str) for constant in constants}
        is_ordered, has_steps = passes[0] != passes[2], any(t.steps for t in [left, *terms])
        if True in are_texts and (has_steps or False in are_texts):
            raise self._error(node, "this compares text with a number")
        if True in are_texts and is_ordered:
            raise self._error(node, f"text compares only with ==, != and `in`, and {_TIMES}")
        if terms:
            return Comparison(
                left, passes, terms[0], "number" if is_ordered or has_steps else "any"
            )
        return Comparison(left, passes, constants, "text" if True in are_texts else "number")

    def _side(self, node: ast.expr, depth: int) -> Term | Constant:
        self._check_depth(node, depth)
        if isinstance(node, ast.Constant) and isinstance(node.value, str):
            return node.value
        if isinstance(node, ast.Constant) and isinstance(node.value, int | float):
            if re.match(r"0\d", self._source(node)):
                raise self._error(node, _NO_COMMAS)
            return self._number(node, node.value + 0)
        if isinstance(node, ast.Attribute) and isinstance(node.value, ast.Name):
            owner = self._source(node.value)
            if (slot := self._slots.get(owner.strip("`"))) is None:
                raise self._error(
                    node, f"the pattern has no {owner}, only {', '.join(self._slots)}"
                )
            column = self._text[node.value.end_col_offset : node.end_col_offset].partition(b".")[2]
            return Term(slot, column.decode().strip().strip("`"))
        if isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.USub | ast.UAdd):
            sign = -1 if isinstance(node.op, ast.USub) else 1
            return self._combined(node, self._side(node.operand, depth + 1), operator.mul, sign)
        if isinstance(node, ast.BinOp) and re.fullmatch(_DATE, self._source(node)):
            raise self._error(node, f"this looks like a date, but {_TIMES}")
        if isinstance(node, ast.BinOp) and type(node.op) in _ARITHMETIC:
            left, right = self._side(node.left, depth + 1), self._side(node.right, depth + 1)
            return self._combined(node, left, _ARITHMETIC[type(node.op)], right)
        if isinstance(node, ast.Name):
            word = self._source(node)
            if word in self._slots:
                hint = (
                    f"name one of its columns, as in {word}.kind, or choose a vertex with through"
                )
            else:
                hint = f"write a column as e1.{word} or a.{word}, and put text in quotes"
            raise self._error(node, hint)
        is_joined = isinstance(node, ast.BinOp) and isinstance(node.op, ast.BitAnd)
        raise self._error(node, _GRAMMAR if is_joined else _SIDES)

    def _combined(
        self, node: ast.expr, left: Term | Constant, op: _Operator, right: Term | Constant
    ) -> Term | Constant:
        if isinstance(right, Term) and not isinstance(left, Term) and op is not operator.truediv:
            if op is operator.sub:
                right, op = right._replace(steps=(*right.steps, (operator.mul, -1))), operator.add
            left, right = right, left
        if isinstance(left, str) or isinstance(right, str | Term):
            raise self._error(node, _SIDES)
        if op is operator.truediv and right == 0:
            raise self._error(node, "this divides by zero")
        if isinstance(left, Term):
            return left._replace(steps=(*left.steps, (op, right)))
        return self._number(node, op(left, right))

    def _number(self, node: ast.expr, value: float) -> float:
        if not abs(value) <= _LARGEST:
            raise self._error(node, "this number is too large")
        return value

    def _check_depth(self, node: ast.expr, depth: int) -> None:
        if depth > _MOST_DEPTH:
            raise self._error(node, f"this is nested too deeply, beyond {_MOST_DEPTH} levels")

    def _source(self, node: ast.expr) -> str:
        return self._text[node.col_offset : node.end_col_offset].decode()

    def _place(self, node: ast.expr) -> str:
        character = len(self._text[: node.col_offset].decode()) + 1
        return printable(f"where, at character {character} ({self._source(node):.80})")

    def _error(self, node: ast.expr, cause: str) -> ParameterError:
        return ParameterError(f"{self._place(node)}: {printable(cause)}")
