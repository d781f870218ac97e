"""From a design's tables to a Design of this Model, or to every fault in them."""

import os
from collections.abc import Sequence

import attrs
import numpy as np
import polars as pl

from scndsl.arrays.axes import KEY_AXES, Axis, Bools, Floats, Ints, along, spread
from scndsl.diagnostics import Collector, Diagnostic, did_you_mean, fault, listed
from scndsl.ir.algebra import Variable
from scndsl.ir.model import Model
from scndsl.ir.vocabulary import OpeningStatus
from scndsl.results.design_rules import check_design
from scndsl.results.findings import Findings
from scndsl.results.folder import variable_files
from scndsl.results.frames import frame_of
from scndsl.studies.designs.design import Design, ends_are_open, has_a_choice, is_design, is_prestocked, is_staged
from scndsl.studies.designs.origins import LANES_FILE, SITES_FILE, Origin
from scndsl.studies.designs.sheets import Sheet

_ID_HEADERS = ("id", "site", "site_id", "name", "site_name")
_SITE_KEYS = ("echelon", "id", "option", "period")
_ONLY_SITES = "To keep only its sites, give its open_sites.csv as the design."
_SAME = 1e-9  # of an amount: what writing it to a table may lose


def read_design(model: Model, origin: Origin) -> tuple[Design, tuple[Diagnostic, ...]]:
    """The design and its warnings."""
    reader = _Reader(model, origin, Collector())
    design = reader.design()
    reader.check(design)
    reader.errors.raise_errors()
    return design, (*origin.warnings, *reader.errors.warnings)


@attrs.frozen
class _Reader:
    model: Model
    origin: Origin
    errors: Collector

    @property
    def hint(self) -> str:
        return "Check its spelling." if self.origin.is_typed else "The design may come from another spec."

    def design(self) -> Design:
        model = self.model
        site_open, is_listed = self._sites()
        files = variable_files(each.name for each in model.variables)
        variables = {each.name: self._variable(each, files[each.name]) for each in model.variables if is_design(each)}
        if not len(model.sites) and not variables:
            raise fault("The spec decides nothing in advance, so it has no design to keep.", self.origin.span)
        self._warn_of_another_spec()
        lane_open = self._lanes(site_open, is_listed)
        flow = np.where((lane_open == 0) & is_staged(model), 0.0, self._flows())
        return Design(
            site_open=site_open, lane_open=lane_open, prestock=self._prestock(), flow=flow, variables=variables
        )

    def check(self, design: Design) -> None:
        """What it states must obey the statuses, and the variables' bounds."""
        model, findings, answer = self.model, Findings(), design.as_answer()
        is_first = np.arange(model.sites.option_count).reshape(1, -1, 1, 1, 1) == 0
        site_open = np.where(np.isnan(design.site_open), is_first, design.site_open)
        check_design(findings, model, attrs.evolve(answer, site_open=site_open))
        hint = "A design has a row for each open period. To see a site fail, set its availability to 0."
        self._report(findings.failures, hint)
        self._report(design.broken_bounds(model), _ONLY_SITES if len(model.sites) else "")

    def _report(self, failures: Sequence[Diagnostic], hint: str) -> None:
        for each in failures:
            title = "The design breaks a rule of the spec. " + each.title.removesuffix(": it is out by 1.").rstrip(".")
            self.errors.error(f"{title}.", each.span, hint)

    def _warn_of_another_spec(self) -> None:
        ours, theirs = (
            {*map(os.path.basename, each), *each.values()} for each in (self.model.checksums, self.origin.inputs)
        )
        if theirs and not ours & theirs:
            title = f"The design was made from {next(iter(self.origin.inputs))}, which is another spec."
            self.errors.warn(title, self.origin.span, "Its sites and lanes are matched by name.")

    def _sites(self) -> tuple[Floats, Bools]:
        """Also which sites it names."""
        model, sites, sheet = self.model, self.model.sites, self.origin.sheet(SITES_FILE)
        if sheet is None:
            raise fault(f"The design has no {SITES_FILE}.", self.origin.span)
        sheet = self._open_rows(self._with_option(self._with_id(sheet)), _SITE_KEYS)
        members = sheet.members(sites, self.hint)
        site_open = np.zeros((len(sites), sites.option_count, 1, len(model.periods), 1))
        _mark(
            site_open[:, :, 0, :, 0], (members, self._builds(sheet, members)), sheet.positions(model.periods, self.hint)
        )
        is_listed: Bools = np.asarray(site_open.any(KEY_AXES, keepdims=True))
        is_implied = self._implied(is_listed)
        unstated = np.where(sites.has_option.sum(Axis.OPTION, keepdims=True) > 1, np.nan, 1.0)
        return np.where(is_implied & sites.has_option, unstated, site_open), is_listed

    def _with_id(self, sheet: Sheet) -> Sheet:
        """The column of sites may have another header, unless that is itself a site."""
        others = sheet.others(_SITE_KEYS)
        if len(others) > 1:
            others = [name for name in others if sheet.text(name).is_in(list(self.model.sites.ids)).any()]
        name = next((each for each in _ID_HEADERS if each in sheet.names), others[0] if len(others) == 1 else "id")
        if name != "id" and sheet.table.columns[sheet.names.index(name)].header in self.model.sites.ids:
            raise fault(
                "The first row of a design must be its headers.", sheet.span(-1, name), "Add a row `id` above it."
            )
        return sheet.renamed(name, "id")

    def _with_option(self, sheet: Sheet) -> Sheet:
        """So may the column of builds, if no other holds nothing but builds."""
        builds = set(self.model.sites.option_key.labels)
        cells = {name: set(sheet.text(name).drop_nulls()) for name in sheet.others(_SITE_KEYS)}
        fitting = [name for name, labels in cells.items() if labels and labels <= builds]
        return sheet.renamed(fitting[0], "option") if len(fitting) == 1 and "option" not in sheet.names else sheet

    def _open_rows(self, sheet: Sheet, keys: Sequence[str]) -> Sheet:
        """A column such as `Month` or `Keep?` would change the design if it were understood."""
        if others := sheet.others(keys):
            title = f"Nothing is read from the design's column{'s' * (len(others) > 1)} {listed(others)}."
            self.errors.warn(title, sheet.span(-1, others[0]), f"Those that count are {listed([*keys, 'open'], 5)}.")
        return sheet.typed(keys)

    def _builds(self, sheet: Sheet, members: Ints) -> Ints:
        sites, asked = self.model.sites, sheet.text("option").fill_null("").to_numpy()
        has = sites.has_option[members, :, 0, 0, 0]
        labels = np.array(sites.option_key.labels, object)[sites.option_key.codes[members, :, 0, 0, 0]]
        fits = has & ((labels == asked[:, None]) | ((asked == "") & (has.sum(axis=1) == 1))[:, None])

        def unknown(row: int) -> tuple[str, str]:
            site, own = sites.ids[members[row]], list(filter(None, labels[row]))
            hint = f"Its options are {listed(own)}." if own else f"It has no options. {self.hint}"
            if not asked[row]:
                return f"The design does not say which build of {site} is open.", f"Give a column `option`. {hint}"
            return f"{site} has no option {asked[row]}.", did_you_mean(asked[row], own, hint)

        sheet.refuse(~fits.any(axis=1), "option", unknown)
        return np.asarray(fits.argmax(axis=1))

    def _implied(self, is_listed: Bools) -> Bools:
        """The sites that go without saying, such as customers. Among those that are chosen, none does."""
        sites, span = self.model.sites, self.origin.span
        is_implied: Bools = (sites.status == OpeningStatus.OPEN) & ~is_listed
        has_demand = (sites.value("demand") > 0).any(KEY_AXES, keepdims=True)
        for number, echelon in enumerate(sites.groups):
            is_own = along(Axis.MEMBER, sites.group_of == number)
            has_rows, is_chosen = (is_own & is_listed).any(), (is_own & has_a_choice(sites)).any()
            left_out = is_own & is_implied & ~has_demand
            if (has_rows and (is_chosen or "fixed_cost" in echelon.attributes)) or (
                is_chosen and not self.origin.is_typed
            ):
                is_implied = is_implied & ~left_out
            elif has_rows and left_out.any():
                names = listed(sites.ids[n] for n in np.flatnonzero(left_out))
                hint = f'To let a design close them, give {echelon.name} `status = "flexible"`.'
                self.errors.warn(f"The design leaves out {names}, which the spec keeps open.", span, hint)
            elif not has_rows and self.origin.is_typed and is_chosen:
                self.errors.warn(f"The design opens none of the {echelon.name}.", span, "List those that are open.")
            elif not has_rows and not self.origin.is_typed and (is_own & is_implied).any():
                self.errors.error(
                    f"The design has no {echelon.name}, so it comes from another spec.", span, _ONLY_SITES
                )
        return is_implied

    def _lanes(self, site_open: Floats, is_listed: Bools) -> Floats:
        model, lanes, sheet = self.model, self.model.lanes, self.origin.sheet(LANES_FILE)
        is_choice, may_open = has_a_choice(lanes), ends_are_open(model, site_open)
        follows = may_open & (lanes.status == OpeningStatus.OPEN)
        unstated = np.where(is_choice & may_open, np.nan, follows)
        if sheet is None:
            return unstated
        sheet = self._open_rows(sheet, ("route", "from", "to", "period"))
        if not self.origin.is_typed:  # lanes that follow their ends are no part of it, and other data may have others
            chosen = lanes.group_of[(is_choice | lanes.given("fixed_cost")).any(KEY_AXES)]
            idle = [route.name for number, route in enumerate(lanes.groups) if number not in chosen]
            sheet = sheet.where(~sheet.text("route").is_in(idle).to_numpy())
        members, marks = sheet.members(lanes, self.hint), np.zeros(unstated.shape)
        _mark(marks[:, 0, 0, :, 0], (members,), sheet.positions(model.periods, self.hint))
        if not self.origin.is_typed:
            return np.where(is_listed[lanes.tails] & is_listed[lanes.heads], np.maximum(marks, follows), unstated)
        is_stated = along(Axis.MEMBER, np.isin(lanes.group_of, lanes.group_of[members]))
        if (kept := is_stated & follows & (marks == 0)).any():
            route = lanes.groups[lanes.group_of[kept.any(KEY_AXES).argmax()]].name
            hint = 'To let a design close them, give the route `status = "flexible"`.'
            self.errors.warn(
                f"The design leaves out lanes of {route} that the spec keeps open.", self.origin.span, hint
            )
        return np.where(is_stated, np.maximum(marks, follows), unstated)

    def _flows(self) -> Floats:
        """Those of a design-stage lane are kept if they are the same in all the result's scenarios."""
        model, lanes, staged = self.model, self.model.lanes, is_staged(self.model)
        flow = np.full((*model.shape(len(lanes))[:-1], 1), np.nan)
        if not staged.any() or (sheet := self.origin.sheet("flows.csv")) is None:
            return flow
        routes = [lanes.groups[number].name for number in np.unique(lanes.group_of[staged.ravel()])]
        sheet = sheet.where(sheet.text("route").is_in(routes).to_numpy())
        cells = sheet.members(lanes, self.hint), self._every(sheet, Axis.PRODUCT), self._every(sheet, Axis.PERIOD)
        amounts, most, total = sheet.numbers("flow"), np.zeros(flow.shape), np.zeros(flow.shape)
        np.maximum.at(most[:, 0, :, :, 0], cells, amounts)
        np.add.at(total[:, 0, :, :, 0], cells, amounts)
        count = self.origin.scenario_count if "scenario" in sheet.names else 1
        is_shared = np.isclose(total, count * most, _SAME, _SAME).all(KEY_AXES, keepdims=True)
        return np.where(staged & is_shared, most, flow)

    def _prestock(self) -> Floats:
        model, sites = self.model, self.model.sites
        prestock = np.zeros((len(sites), 1, len(model.products), 1, 1))
        sheet = self.origin.sheet("sites.csv") if sites.has("prestock_cost") else None
        if sheet is None or "prestock" not in sheet.names:
            return np.where(is_prestocked(model), np.nan, prestock)
        sheet = sheet.where(sheet.numbers("prestock") > 0)
        members, products = sheet.members(sites, self.hint), self._every(sheet, Axis.PRODUCT)
        prestock[members, 0, products, 0, 0] = sheet.numbers("prestock")
        sheet.refuse(
            ~spread(is_prestocked(model), prestock.shape)[members, 0, products, 0, 0],
            "prestock",
            lambda row: (
                f"The design has prestock at {sites.ids[members[row]]}, which has no prestock_cost.",
                _ONLY_SITES,
            ),
        )
        return prestock

    def _every(self, sheet: Sheet, axis: Axis) -> Ints:
        """Each row's product or period. An amount cannot stand for all of them."""
        context = self.model.products if axis is Axis.PRODUCT else self.model.periods
        found = sheet.positions(context, self.hint)
        title = f"The design has no {axis.noun}s, so it comes from another spec."
        sheet.refuse((found < 0) & (len(context) > 1), axis.noun, lambda row: (title, _ONLY_SITES))
        return found.clip(0)

    def _variable(self, variable: Variable, file: str) -> Floats:
        shape, name = variable.layout.shape, variable.name
        exists = spread(variable.exists, shape)
        values = np.where(exists, np.nan, 0.0)
        if self.origin.is_typed:
            return values
        numbers = np.arange(values.size, dtype=float).reshape(shape)
        known = frame_of(self.model, exists, variable.layout.keys, {"value": numbers})
        sheet = self.origin.sheet(file)
        headers = [column.header for column in sheet.table.columns] if sheet else []
        if sheet is None or known.columns not in (headers, headers[1:] * (headers[:1] == ["solution"])):
            title = f"The design has no variable {name} with this spec's indices, so it comes from another spec."
            raise fault(title, self.origin.span, _ONLY_SITES if len(self.model.sites) else "")
        sheet, keys = attrs.evolve(sheet, names=headers), known.columns[:-1]
        asked = pl.DataFrame([sheet.text(key) for key in keys])
        found = asked.join(known, keys, "left", maintain_order="left", nulls_equal=True) if keys else known
        sheet.refuse(
            found["value"].is_null().to_numpy(),
            headers[0],
            lambda row: (
                f"The design has {name}[{', '.join(map(str, asked.row(row)))}], and the spec has not.",
                self.hint,
            ),
        )
        values.reshape(-1)[found["value"].to_numpy().astype(np.intp)] = sheet.numbers("value")
        return values


def _mark(marks: Floats, places: tuple[Ints, ...], periods: Ints) -> None:
    """A row with no period stands for all."""
    is_dated = periods >= 0
    marks[(*(each[is_dated] for each in places), periods[is_dated])] = 1.0
    marks[tuple(each[~is_dated] for each in places)] = 1.0
