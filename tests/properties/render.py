"""Writes a network as spec text with inline tables, plainly or in one of several ways that mean the same."""

import random
from dataclasses import dataclass
from itertools import product

from tests.properties.network import ABSENT, UNLIMITED

# Some differ only in punctuation or case; others look like numbers, blanks, keywords or LP file syntax.
AWKWARD_LABELS = [
    "St. Albans", "St Albans", "St_Albans", "St-Albans", "st albans", "Zürich", "Zurich", "São Paulo", "東京",
    "007", "7", "7.0", "1e3", "NA", "null", "true", "unlimited", "inf", "End", "free", "a,b", "a:b", "x[1]", "x(1)",
    "Bay #2", "O'Hare", "<= 5", "50%", "A -> B", "a + b", "{x}; y", "*",
]  # fmt: skip


@dataclass(frozen=True)
class Style:
    shuffle_rows: bool = False
    awkward_labels: bool = False
    split_tables: bool = False
    reorder_statements: bool = False
    context_tables: bool = False  # even where all products have one size, or all periods one discount


def render(network, seed=0, **style):
    return Renderer(network, Style(**style), random.Random(seed)).spec()


def cell_text(value):
    if isinstance(value, bool):
        return str(value).lower()
    return {None: "", UNLIMITED: "unlimited"}.get(value, str(value))


def table_text(header, rows):
    lines = [[cell_text(value) for value in row] for row in [header, *rows]]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join("  | " + " | ".join(map(str.ljust, line, widths)) + " |" for line in lines)


def statement(head, parts):
    return f"{head} {{\n" + "\n\n".join(parts) + "\n}" if parts else head


class Renderer:
    def __init__(self, network, style, rng):
        self.network, self.style, self.rng = network, style, rng
        self.labels = {}
        if style.awkward_labels:
            sets = [network.products, network.periods, [scenario.name for scenario in network.scenarios]]
            sets += [echelon.members for echelon in network.echelons]
            sets.append(sorted({build for e in network.echelons for builds in e.options.values() for build in builds}))
            for labels in sets:
                # Neighbours in the list are the ones most easily confused.
                start = rng.randrange(len(AWKWARD_LABELS) - len(labels) + 1)
                self.labels |= zip(labels, AWKWARD_LABELS[start:], strict=False)

    def label(self, plain):
        return self.labels.get(plain, plain)

    def shuffled(self, rows):
        return self.rng.sample(rows, len(rows)) if self.style.shuffle_rows else rows

    def spec(self):
        network = self.network
        statements = list(self.context())
        for group in network.groups:
            statements += self.group(group)
        for outage in network.outages:
            fields = {"uptime": outage.uptime, "loss": outage.loss, "together": outage.together}
            fields["per_period"] = outage.per_period and "true"
            given = "; ".join(f"{name} = {value}" for name, value in fields.items() if value)
            statements.append(f"reliability {outage.target} {{ {given} }}")
        if network.outages:
            limit = f" up to {network.most_failures}" if network.most_failures else ""
            statements.append(f"scenarios enumerate{limit}")
        for number, rule in enumerate(network.rules):
            statements.append(
                f"constraint rule_{number}: {self.sum(rule.terms, rule.totalled)} {rule.sense} {rule.limit}"
            )
        objective, goal = network.objective, self.sum(network.objective.terms, totalled=True)
        goal = {"expected": goal, "worst": f"worst({goal})", "cvar": f"cvar({goal}, {objective.level})"}[objective.risk]
        statements.append(f"objective goal: {objective.sense} {goal}")
        if self.style.reorder_statements:
            self.rng.shuffle(statements)
        return "\n".join(statements) + "\n"

    def context(self):
        network, label = self.network, self.label
        yield from self.context_set("products", ", ".join(network.products), "size", network.sizes)
        yield from self.context_set("periods", f"1..{len(network.periods)}", "discount", network.discounts)
        if len(network.scenarios) > 1:
            width = 4 if any(scenario.parent for scenario in network.scenarios) else 2
            header = ["id", "probability", "parent", "branch_period"]
            rows = [[label(s.name), s.probability, label(s.parent), label(s.branch_period)] for s in network.scenarios]
            yield statement("scenarios", [table_text(header[:width], self.shuffled([row[:width] for row in rows]))])

    def context_set(self, name, labels, attribute, values):
        """As briefly as the values allow."""
        value, *others = set(values.values())
        if others or self.labels or (self.style.context_tables and len(values) > 1):
            rows = [[self.label(member), each] for member, each in values.items()]
            yield statement(name, [table_text(["id", attribute], self.shuffled(rows) if name == "products" else rows)])
        elif value != 1:
            yield statement(f"{name} {labels}", [f"  {attribute} = {value}"])
        elif len(values) > 1:
            yield f"{name} {labels}"

    def group(self, group):
        """An echelon or a route, then its recipe and its given outages."""
        if group.options:
            keys, cells = ("option",), [(site, build) for site in group.members for build in group.builds(site)]
        elif group.carries:
            keys, cells = ("product",), [(lane, m) for lane in group.members for m in group.carries[lane]]
        else:
            keys, cells = (), [(member,) for member in group.members]
        first = (keys, frozenset(cells))
        tables, lines, outages = {first: (keys, self.member_order(group, cells), {})}, [], []
        for name, column in group.columns.items():
            values = self.written_values(name, column)
            if name == "availability" and not column.terse:
                outages.append(self.table(group, column.keys, self.shuffled(list(values)), {name: values}))
            elif column.terse and not column.keys and self.is_uniform(group, column):
                value = next(iter(column.values.values()))
                lines.append(f'  {name} = "{value}"' if isinstance(value, str) else f"  {name} = {cell_text(value)}")
            else:
                home = name if self.style.split_tables else (column.keys, frozenset(values))
                tables.setdefault(home, (column.keys, self.shuffled(list(values)), {}))[2][name] = values
        if len(tables) == 1 and not tables[first][2] and not keys and group.ends and self.has_every_pair(group):
            tables = {}
        parts = [self.table(group, *table) for table in tables.values()] + (["\n".join(lines)] if lines else [])

        if not group.ends:
            yield statement(f"echelon {group.name}", parts)
        else:
            ends = " -> ".join(group.ends)
            yield statement(f"route {ends}" + (f" as {group.name}" if group.name != ends else ""), parts)
        if group.recipe:
            rows = [[self.label(output), self.label(part), quantity] for output, part, quantity in group.recipe]
            yield statement(f"recipe {group.name}", [table_text(["product", "input", "quantity"], self.shuffled(rows))])
        if outages:
            yield statement(f"reliability {group.name}", outages)

    def is_uniform(self, group, column):
        return len(column.values) == len(group.members) and len(set(column.values.values())) == 1

    def has_every_pair(self, route):
        pairs = product(*[self.network.group(end).members for end in route.ends])
        return set(route.members) == {(a, b) for a, b in pairs if a != b}

    def member_order(self, group, cells):
        """The first table's rows. A site's options keep their order, which has a meaning."""
        cells = self.shuffled(cells)
        if not group.options:
            return cells
        builds = {site: iter(group.builds(site)) for site in group.members}
        return [(site, next(builds[site])) for site, _ in cells]

    def written_values(self, name, column):
        """A terse column leaves out what a child scenario takes from its parent, or else what an absent row means."""
        if not column.terse:
            return column.values
        if "scenario" in column.keys and any(scenario.parent for scenario in self.network.scenarios):
            s, t = (column.keys.index(key) + 1 for key in ("scenario", "period"))
            return {c: value for c, value in column.values.items() if self.network.acts_as(c[s], c[t]) == c[s]}
        kept = {cell: value for cell, value in column.values.items() if value != ABSENT.get(name)}
        return kept if kept and "option" not in column.keys else column.values

    def table(self, group, keys, cells, columns):
        rows = []
        for cell in cells:
            labels = [*cell[0], *cell[1:]] if group.ends else cell
            rows.append([*map(self.label, labels), *[values[cell] for values in columns.values()]])
        return table_text([*(["from", "to"] if group.ends else ["id"]), *keys, *columns], rows)

    def sum(self, terms, totalled):
        text = ""
        for term in terms:
            reference = self.reference(term)
            if totalled and term.group is not None:
                reference = f"total({reference})"
            factor = "" if abs(term.factor) == 1 else f"{abs(term.factor)} * "
            text += f" {'-' if term.factor < 0 else '+'} {factor}{reference}"
        return text.removeprefix(" +").strip()

    def reference(self, term):
        if term.group is None:
            return term.quantity
        if term.member is None:
            return f"sum({term.quantity}[x] for x in {term.group})"
        ends = self.network.group(term.group).ends
        if not ends:
            return f'{term.quantity}[{term.group}["{self.label(term.member)}"]]'
        tail, head = (f'{end}["{self.label(site)}"]' for end, site in zip(ends, term.member, strict=True))
        if sum(route.ends == ends for route in self.network.routes) == 1:
            return f"flow[{tail}, {head}]"
        return f"sum(flow[x] for x in {term.group} if from[x] == {tail} and to[x] == {head})"
