"""The tree of a spec. Each node knows its place in the text."""

from __future__ import annotations

from typing import Literal, TypeAlias

import attrs

from scndsl.diagnostics import Span


@attrs.frozen(eq=False)
class Number:
    """`12`, `95%` (0.95) or `unlimited` (infinity)."""

    value: float
    label: str | None  # as written, where that is digits alone: such a number may also be a label
    span: Span


@attrs.frozen(eq=False)
class Text:
    value: str  # NFC-normalised, without its quotes
    span: Span


@attrs.frozen(eq=False)
class Truth:
    value: bool
    span: Span


@attrs.frozen(eq=False)
class Name:
    """Any bare word, `from`, `to`, `cost`, `periods` and `sites` among them."""

    name: str
    span: Span


@attrs.frozen(eq=False)
class Subscript:
    """`flow[l, t]`, `open[d, option = "L"]` or `Depots["Leeds"]`."""

    base: Name
    arguments: tuple[Expression, ...]
    keyed: tuple[tuple[Name, Expression], ...]
    span: Span


@attrs.frozen(eq=False)
class Call:
    """`sqrt(x)`, `cvar(cost, 90%)` or, with `over`, `sum(x[i] for i in I)`."""

    function: Name
    arguments: tuple[Expression, ...]
    over: Indices | None
    span: Span


@attrs.frozen(eq=False)
class Unary:
    operator: Literal["-", "not"]
    operand: Expression
    span: Span


@attrs.frozen(eq=False)
class Chain:
    """`a + b - c`, kept flat so that a long sum is not a deep tree. The first sign is always `+`."""

    terms: tuple[tuple[Literal["+", "-"], Expression], ...]
    span: Span


@attrs.frozen(eq=False)
class Binary:
    """`* / ^`, a comparison (`< <= > >= == !=`), `in`, `and` or `or`. `a not in B` is `not (a in B)`."""

    operator: str
    left: Expression
    right: Expression
    span: Span


@attrs.frozen(eq=False)
class Conditional:
    condition: Expression
    then: Expression
    otherwise: Expression
    span: Span


@attrs.frozen(eq=False)
class Range:
    """`1..12` or `1..n`, both ends included."""

    low: Expression
    high: Expression
    span: Span


@attrs.frozen(eq=False)
class Arrow:
    """`Plants -> Depots`: the lanes of every route between two echelons."""

    origin: Name
    destination: Name
    span: Span


@attrs.frozen(eq=False)
class Listed:
    """`{"van", "truck"}`."""

    members: tuple[Expression, ...]
    span: Span


@attrs.frozen(eq=False)
class Filtered:
    """`{d in Depots if region[d] == "West"}`."""

    indices: Indices
    span: Span


# A set is an expression too: a Name, Range, Arrow, Listed, Filtered, or a Chain of sets (`A + B`).
Expression: TypeAlias = (
    Number | Text | Truth | Name | Subscript | Call | Unary | Chain | Binary | Conditional
    | Range | Arrow | Listed | Filtered
)  # fmt: skip


@attrs.frozen(eq=False)
class Binding:
    """`d in Depots`."""

    name: Name
    over: Expression


@attrs.frozen(eq=False)
class Indices:
    """`i in A, j in B if COND`. A later set may not use an earlier index."""

    bindings: tuple[Binding, ...]
    condition: Expression | None
    span: Span


@attrs.frozen(eq=False)
class Setting:
    """`name = EXPR`: a table's option, or a line of `solve { }`."""

    name: Name
    value: Expression


@attrs.frozen(eq=False)
class TableFile:
    """`"a.csv" (id = site_name, where kind == "DC")`."""

    path: Text
    settings: tuple[Setting, ...]
    conditions: tuple[Expression, ...]


@attrs.frozen(eq=False)
class InlineTable:
    """The header and then the rows, without rules. A cell's text is trimmed, and rows may differ in length."""

    rows: tuple[tuple[Text, ...], ...]
    span: Span


@attrs.frozen(eq=False)
class Definition:
    """A block's `name = EXPR`, `default name = EXPR` or `name ~ normal(mean, sd)`."""

    name: Name
    kind: Literal["=", "default", "~"]
    value: Expression


@attrs.frozen(eq=False)
class Data:
    """A statement's `TABLES` and `BLOCK`. Either may be empty."""

    files: tuple[TableFile, ...] = ()
    inline: tuple[InlineTable, ...] = ()
    definitions: tuple[Definition, ...] = ()

    @property
    def has_tables(self) -> bool:
        return bool(self.files or self.inline)


@attrs.frozen(eq=False)
class Header:
    """`model "Title"`, `data "folder"` or `use "base.scn"`."""

    keyword: Literal["model", "data", "use"]
    text: Text
    span: Span


@attrs.frozen(eq=False)
class ContextSet:
    """`products A, B`, `periods 1..12` or `scenarios from "s.csv"`. Each may have tables and a block as well."""

    keyword: Literal["products", "periods", "scenarios"]
    members: tuple[Text, ...] | Range | None  # a bare word or a number is a Text, as written
    data: Data
    span: Span


@attrs.frozen(eq=False)
class Enumerate:
    up_to: Expression | None
    span: Span


@attrs.frozen(eq=False)
class Sample:
    count: Expression
    seed: Expression | None
    span: Span


@attrs.frozen(eq=False)
class Echelon:
    name: Name
    data: Data
    span: Span


@attrs.frozen(eq=False)
class Route:
    ends: Arrow
    name: Name | None
    condition: Expression | None
    data: Data
    span: Span


@attrs.frozen(eq=False)
class Recipe:
    echelon: Name
    data: Data
    span: Span


@attrs.frozen(eq=False)
class Reliability:
    """`reliability A, B -> C = 95%` has the Definition `uptime = 95%`, as its long form would."""

    targets: tuple[Name | Arrow, ...]
    data: Data
    span: Span


@attrs.frozen(eq=False)
class Objective:
    name: Name | None
    maximize: bool
    value: Expression
    span: Span


@attrs.frozen(eq=False)
class Set:
    name: Name
    value: Expression | None
    data: Data
    span: Span


@attrs.frozen(eq=False)
class Param:
    """`param p[...] = EXPR` and `~ EXPR` have the Definition `p = EXPR` or `p ~ EXPR`, as a block would."""

    name: Name
    indices: Indices | None
    data: Data
    span: Span


@attrs.frozen(eq=False)
class Var:
    name: Name
    indices: Indices | None
    kind: Literal["continuous", "integer", "binary"]
    low: Expression | None
    high: Expression | None
    span: Span


@attrs.frozen(eq=False)
class Let:
    name: Name
    indices: Indices | None
    value: Expression
    span: Span


@attrs.frozen(eq=False)
class Cost:
    name: Name
    value: Expression
    span: Span


@attrs.frozen(eq=False)
class Constraint:
    name: Name
    indices: Indices | None
    relation: Expression  # `resolve` checks that it is a Binary with `<=`, `>=` or `==`
    share: Expression | None  # `in P of scenarios`
    probability: Expression | None  # `with probability P`
    span: Span


@attrs.frozen(eq=False)
class Solve:
    settings: tuple[Setting, ...]
    span: Span


@attrs.frozen(eq=False)
class Change:
    """A case's `p = 5`, `status["Leeds"] = "closed"` or `demand[c in Stores, period = 2 if COND] *= 1.2`.

    A subscript of the form `NAME in SET` goes to `indices`, and stands in the target as its bare Name.
    """

    target: Name | Subscript
    indices: Indices | None
    operator: Literal["=", "*=", "+="]
    value: Expression
    span: Span


CaseLine: TypeAlias = Change | Constraint | Objective | Solve


@attrs.frozen(eq=False)
class Case:
    name: Name
    lines: tuple[CaseLine, ...]
    span: Span


Statement: TypeAlias = (
    Header | ContextSet | Enumerate | Sample | Echelon | Route | Recipe | Reliability | Objective
    | Set | Param | Var | Let | Cost | Constraint | Solve | Case
)  # fmt: skip
