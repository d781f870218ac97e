"""Names for LP and MPS files: readable, unique, and of the few characters that every reader takes."""

import re
import unicodedata
from collections.abc import Sequence

import numpy as np
import polars as pl

from scndsl.program.families import Family
from scndsl.program.text import all_names, either, member_names, numerals, strings

LONGEST_NAME = 100  # the limit of COIN-OR's LP reader; the others take 255
LONGEST_WORD = 40
_ROOM_FOR_NUMBER = 12
_PLAIN = rf"^[A-Za-z0-9_.]{{0,{LONGEST_WORD}}}$"
# What a reader could take for a number, an exponent or a keyword. HiGHS reads `inflow` as `inf` and `low`.
_MISREAD = re.compile(
    r"[\d.]|inf|nan|e(\d|e|$)|"
    r"(m(in|ax)(imi[sz]e|imum)?|subject|such|st|s\.t\.|st\.|to|that|bounds?|free|gen|generals?|int|integers?|bin|"
    r"binary|binaries|semis?|sos[12]?|end|lazy|user|pwlobj|scenario|name|rows|columns|rhs|ranges|endata|marker|"
    r"obj(sense?|name)|q(section|matrix|cmatrix)|quadobj|csection|delayedrows|modelcuts|usercuts|lazycons|"
    r"indicators|sets|gencons|pwlnam|pwlcon|constant)(\(|$)",
    re.IGNORECASE,
)


def plain(text: str) -> str:
    """`São Paulo` as `Sao_Paulo`. A letter with no Latin form is given by its code point, as in `u6771`."""
    letters = (letter for letter in unicodedata.normalize("NFKD", text) if not unicodedata.combining(letter))
    latin = "".join(
        f"u{ord(letter):04x}" if letter.isalnum() and not letter.isascii() else letter for letter in letters
    )
    return re.sub(r"[^A-Za-z0-9_.]+", "_", latin)[:LONGEST_WORD] or "_"


def identifier(text: str) -> str:
    """A word that can start a name."""
    word = plain(text)
    return f"_{word}" if _MISREAD.match(word) else word


class Namer:
    """Names the members of some families. A label is spelled the same way wherever it stands, and like no other."""

    def __init__(self, families: Sequence[Family]) -> None:
        shared = {id(key.labels): key.labels for family in families for key in family.layout.keys}
        self._labels = {place: strings(labels) for place, labels in shared.items()}
        every = pl.concat([strings([]), *self._labels.values()])
        is_plain = every.str.contains(_PLAIN)
        if not is_plain.all():
            awkward = every.filter(~is_plain).unique(maintain_order=True)
            spellings = _spellings(awkward, every.filter(is_plain))
            self._labels = {place: labels.replace(awkward, spellings) for place, labels in self._labels.items()}

    def names(self, families: Sequence[Family], count: int, letter: str) -> pl.Series:
        named = [
            member_names(
                family, identifier(family.name), lambda key: self._labels[id(key.labels)], brackets="()", separator=","
            )
            for family in families
        ]
        return all_names(named, count, letter)


def _spellings(awkward: pl.Series, taken: pl.Series) -> pl.Series:
    """A plain spelling for each label, with `~2`, `~3` and so on where it would be another's."""
    words = awkward.str.replace_all(r"[^A-Za-z0-9_.]+", "_").str.slice(0, LONGEST_WORD)
    foreign = awkward.str.contains(r"[^\x00-\x7f]").arg_true()
    words.scatter(foreign, strings([plain(label) for label in awkward.gather(foreign)]))
    word = pl.col("word")
    turn = pl.int_range(1, pl.len() + 1).over(word) + word.is_in(taken.implode())
    return (
        words.to_frame("word")
        .select(pl.when(turn > 1).then(pl.format("{}~{}", word, turn)).otherwise(word))
        .to_series()
    )


def unique(names: pl.Series) -> pl.Series:
    """The names, with each one that is too long or repeated cut short and ended with `#` and its position."""
    unfit = names.str.len_bytes() > LONGEST_NAME
    hashes = np.sort(names.hash().to_numpy())  # far quicker than comparing the texts, which seldom repeat
    if (hashes[1:] == hashes[:-1]).any():
        unfit |= ~names.is_first_distinct()
    if not unfit.any():
        return names
    return either(
        unfit, names.str.slice(0, LONGEST_NAME - _ROOM_FOR_NUMBER) + "#" + numerals(np.arange(len(names))), names
    )
