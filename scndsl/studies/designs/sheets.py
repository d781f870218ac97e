"""One table of a design, as scndsl wrote it or as someone typed it, and what its rows name."""

from collections.abc import Callable, Sequence

import attrs
import numpy as np
import polars as pl

from scndsl.arrays.axes import Axis, Bools, Floats, Ints
from scndsl.diagnostics import Diagnostic, Span, SpecError, did_you_mean, fault, listed, nearest
from scndsl.ir.context import ContextSet
from scndsl.ir.network import Lanes, Sites
from scndsl.studies.designs.design import has_a_choice
from scndsl.tables.table import Table
from scndsl.tables.timelines import Timeline

_MOST_ERRORS = 5  # of one kind in one table
_YES, _NO = ("1", "true", "yes", "y", "x", "open", "existing"), ("0", "false", "no", "n", "closed", "")
_FLAGS = ("open", "is_open", "status")


@attrs.frozen(eq=False)
class Sheet:
    table: Table
    names: Sequence[str]  # of its columns
    rows: Ints  # those that count

    @classmethod
    def of(cls, table: Table, solution: int) -> "Sheet":
        sheet = cls(table, [column.name for column in table.columns], np.arange(table.height))
        return sheet.where(sheet.numbers("solution") == solution) if solution else sheet

    def where(self, counts: Bools) -> "Sheet":
        return attrs.evolve(self, rows=self.rows[counts])

    def text(self, name: str) -> pl.Series:
        """Null where it is blank, or there is no such column."""
        if name not in self.names:
            return pl.repeat(None, len(self.rows), dtype=pl.String, eager=True).alias(name)
        return self.table.columns[self.names.index(name)].text.gather(self.rows).alias(name)

    def numbers(self, name: str) -> Floats:
        self.require(name)
        values = self.table.columns[self.names.index(name)].numbers()[self.rows]
        self.refuse(~np.isfinite(values), name, lambda row: (f"The {name} here is not a number.", ""))
        return values

    def span(self, row: int, name: str) -> Span:
        """Row -1 is the header."""
        return self.table.locate(
            row if row < 0 else int(self.rows[row]), self.names.index(name) if name in self.names else 0
        )

    def require(self, name: str) -> None:
        if name not in self.names:
            hint = f"Its first row must be the headers, and has {listed(self.names)}."
            raise fault(f"This table of the design has no column {name}.", self.span(-1, name), hint)

    def refuse(self, is_faulty: Bools, name: str, words: Callable[[int], tuple[str, str]]) -> None:
        """`words` gives a row's title and hint. A fault that repeats is shown once."""
        errors: dict[str, Diagnostic] = {}
        for row in np.flatnonzero(is_faulty).tolist():
            title, hint = words(row)
            errors.setdefault(title, Diagnostic(title, self.span(row, name), hint))
            if len(errors) == _MOST_ERRORS:
                break
        if errors:
            raise SpecError(errors.values())

    def others(self, keys: Sequence[str]) -> list[str]:
        """The columns that say neither what a row names nor whether it is open."""
        return [name for name in self.names if name not in (*keys, *_FLAGS, "solution")]

    def renamed(self, old: str, new: str) -> "Sheet":
        return attrs.evolve(self, names=[new if each == old else each for each in self.names])

    def typed(self, keys: Sequence[str]) -> "Sheet":
        """Only the rows that a column such as `open` says are open. A header that is a slip for a key is an error."""
        for name in self.others(keys):
            if meant := nearest(name, set(keys) - set(self.names), 0.75):
                raise fault(f"A design has no column {name}.", self.span(-1, name), f"Did you mean {meant}?")
        flag = next((name for name in _FLAGS if name in self.names), None)
        if flag is None:
            return self
        words = self.text(flag).fill_null("").str.to_lowercase()
        hint = "Write yes or no. Or remove the column, and list only what is open."
        is_unclear = ~words.is_in(_YES + _NO).to_numpy()
        self.refuse(is_unclear, flag, lambda row: (f"`{words[row]}` does not say whether this is open.", hint))
        return self.where(words.is_in(_YES).to_numpy())

    def positions(self, context: ContextSet, hint: str) -> Ints:
        """Each row's product or period, or -1 for a blank. A period is found by any spelling of its time."""
        noun = context.axis.noun
        labels = self.text(noun)
        known = {label: position for position, label in enumerate(context.labels)}
        asked = labels.drop_nulls().unique(maintain_order=True).to_list()
        if context.axis is Axis.PERIOD and not known.keys() >= set(asked):
            meant = zip(asked, Timeline(context.labels).candidates(asked), strict=True)
            known |= {label: min(periods) for label, periods in meant if len(periods) == 1}
        found = labels.replace_strict(known, default=-1).cast(pl.Int64).to_numpy()
        self.refuse(
            (found < 0) & labels.is_not_null().to_numpy(),
            noun,
            lambda row: (f"The design names the {noun} {labels[row]}, which the spec does not have.", hint),
        )
        return np.asarray(found, np.intp)

    def members(self, members: Sites | Lanes, hint: str) -> Ints:
        """Each row's site or lane. Where a row could be several, the one that is a choice is meant."""
        known = pl.DataFrame(
            {key.name: pl.Series(key.labels, dtype=pl.String).gather(key.codes.ravel()) for key in members.table_keys}
        )
        group, *ends = known.columns
        for name in ends:
            self.require(name)
        asked = pl.DataFrame([self.text(name) for name in known.columns])
        known = known.with_columns(member=pl.int_range(len(members)), is_choice=has_a_choice(members).ravel())
        pairs = asked.with_row_index("row").join(known, ends, suffix="_known")
        pairs = pairs.filter(pl.col(group).is_null() | (pl.col(group) == pl.col(f"{group}_known")))
        pairs = pairs.filter(pl.col("is_choice") | ~pl.col("is_choice").any().over("row"))
        found = np.full(len(self.rows), -1)
        found[pairs["row"].to_numpy()] = pairs["member"].to_numpy()
        noun = "site" if isinstance(members, Sites) else "lane"

        def name_of(row: int) -> str:
            return " -> ".join(asked[row, each] or "(blank)" for each in ends)

        def unknown(row: int) -> tuple[str, str]:
            groups, home = [each.name for each in members.groups], asked[row, group]
            if home is not None and home not in groups:
                title = f"The design names the {group} {home} (for {name_of(row)}), which the spec does not have."
                return title, did_you_mean(home, groups, hint)
            names = known.select(pl.concat_str(ends, separator=" -> ")).to_series().to_list()
            title = f"The design names the {noun} {name_of(row)}, which {home or 'the spec'} does not have."
            return title, did_you_mean(name_of(row), set(names) - {name_of(row)}, hint)

        self.refuse(found < 0, ends[0], unknown)
        self.refuse(
            np.bincount(pairs["row"].to_numpy(), pairs["is_choice"].to_numpy(), len(found)) > 1,
            ends[0],
            lambda row: (f"Several {group}s have a {noun} {name_of(row)}.", f"Say which in a column `{group}`."),
        )
        return found
