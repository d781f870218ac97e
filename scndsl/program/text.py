"""Numbers, names and rows as text, a whole column at a time."""

from collections.abc import Callable, Sequence
from math import prod

import numpy as np
import polars as pl

from scndsl.arrays.axes import POINT, Floats, Ints
from scndsl.ir.layout import Key
from scndsl.program.families import Family

NAMES_AT_ONCE = 50_000  # so that one run's working memory serves the next
_FAR_FEWER = 8  # texts are joined ahead only where they are this many times fewer than the members
Spelling = Callable[[Floats], pl.Series]
Field = pl.Series | tuple[pl.Series, Ints]  # a text for each place, or a few texts and each place's position among them


def strings(values: Sequence[str]) -> pl.Series:
    return pl.Series(values, dtype=pl.String)


def numerals(numbers: Ints) -> pl.Series:
    return pl.Series(numbers).cast(pl.String)


def either(mask: np.ndarray | pl.Series, chosen: pl.Series | str, other: pl.Series | str) -> pl.Series:
    return pl.select(pl.when(pl.Series(mask)).then(pl.lit(chosen)).otherwise(pl.lit(other))).to_series()


def joined(*fields: pl.Series | str) -> pl.Series:
    """The fields side by side."""
    return pl.select(pl.concat_str([pl.lit(field) for field in fields])).to_series()


def exact(values: Floats) -> pl.Series:
    """The shortest text that reads back as the same double."""
    return pl.Series(values + 0.0).cast(pl.String).str.strip_suffix(".0")  # adding 0 turns -0 into 0


def spelled(values: Floats, spell: Spelling) -> pl.Series:
    """`spell(values)`, with each distinct value spelled once."""
    texts, codes = distinct_spellings(values, spell)
    return texts.gather(codes)


def distinct_spellings(values: Floats, spell: Spelling) -> tuple[pl.Series, Ints]:
    """Some texts, and each value's position among them. Most coefficients are 1 or -1, which need no sorting."""
    codes = (values < 0).astype(np.intp)
    others = np.flatnonzero(np.abs(values) != 1)
    distinct, inverse = np.unique(values[others], return_inverse=True)
    codes[others] = inverse + 2
    return spell(np.concatenate([[1.0, -1.0], distinct])), codes


def signed(values: Floats, spell: Spelling) -> pl.Series:
    """Coefficients as they stand between names: ` + `, ` - 2.5 `."""
    sizes = np.abs(values)
    return either(values < 0, " - ", " + ") + either(sizes == 1, "", spell(sizes) + " ")


def member_names(
    family: Family, name: str, labels: Callable[[Key], pl.Series], *, brackets: str, separator: str
) -> pl.Series:
    """`name(label,label)` for each member of a family. Empty labels are left out."""
    keys = [(labels(key), key.codes) for key in family.layout.keys]
    keys = [(texts, codes) for texts, codes in keys if (texts != "").any()]
    if not keys:
        return pl.repeat(name, len(family), eager=True)
    opening, closing = name + brackets[0], brackets[1]
    point = np.zeros(POINT, np.intp)
    parts = [(strings([opening]), point), keys[0]]
    parts += [(either(texts == "", "", separator + texts), codes) for texts, codes in keys[1:]]
    parts.append((strings([closing]), point))

    # Neighbours are joined over their own few axes, so that the members are passed over about twice, not once a key.
    merged = parts[:1]
    for texts, codes in parts[1:]:
        earlier, earlier_codes = merged[-1]
        shape = np.broadcast_shapes(earlier_codes.shape, codes.shape)
        if earlier_codes.size == 1:
            merged[-1] = (earlier.gather(earlier_codes.ravel()) + texts, codes)
        elif codes.size == 1 and len(earlier) * _FAR_FEWER <= len(family):
            merged[-1] = (earlier + texts.gather(codes.ravel()), earlier_codes)
        elif prod(shape) * _FAR_FEWER <= len(family):
            left, right = (np.broadcast_to(each, shape).ravel() for each in (earlier_codes, codes))
            merged[-1] = (earlier.gather(left) + texts.gather(right), np.arange(prod(shape)).reshape(shape))
        else:
            merged.append((texts, codes))
    spread = [(texts, np.broadcast_to(codes.astype(np.uint32), family.layout.shape).ravel()) for texts, codes in merged]
    runs = np.array_split(family.cells, len(family) // NAMES_AT_ONCE + 1)
    names = pl.concat([joined(*(texts.gather(codes.take(run)) for texts, codes in spread)) for run in runs])
    if (keys[0][0] == "").any():
        names = either(
            names.str.starts_with(opening + separator), opening + names.str.slice(len(opening + separator)), names
        )
        names = either(names == opening + closing, name, names)
    return names


def all_names(named: Sequence[pl.Series], count: int, letter: str) -> pl.Series:
    """The families' names end to end. What belongs to no family is numbered: `x0`, `x1`."""
    unnamed = np.arange(sum(map(len, named)), count)
    return pl.concat([*named, letter + numerals(unnamed)], rechunk=True)


def as_bytes(texts: pl.Series) -> bytes:
    """The texts end to end, in UTF-8."""
    whole: bytes = texts.str.join("").cast(pl.Binary).item()
    return whole


def woven(counts: Ints, before: Sequence[Field], entries: Sequence[Field], after: Sequence[Field]) -> bytes:
    """Groups end to end. Group g is its fields of `before`, those of each of its `counts[g]` entries, then `after`."""
    width, frame = len(entries), len(before) + len(after)
    ends = np.cumsum(counts * width + frame)
    starts = ends - (counts * width + frame)
    firsts = np.repeat(np.arange(len(counts)) * frame + len(before), counts) + np.arange(counts.sum()) * width
    places = [(n, starts) for n in range(len(before))]
    places += [(n, firsts) for n in range(width)]
    places += [(n, ends - len(after)) for n in range(len(after))]
    order = np.empty(len(counts) * frame + len(firsts) * width, np.uint32)
    pool: list[pl.Series] = []
    for field, (shift, place) in zip([*before, *entries, *after], places, strict=True):
        texts, codes = field if isinstance(field, tuple) else (field, np.arange(len(field), dtype=np.uint32))
        order[shift:][place] = codes + sum(map(len, pool))
        pool.append(texts)
    return as_bytes(pl.concat(pool, rechunk=True).gather(order))
