"""A spec's statements in one place: with the specs that it uses taken in, and the chosen cases applied."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TypeAlias, TypeVar

import attrs

from scndsl.diagnostics import Collector, Span, did_you_mean, listed
from scndsl.syntax import nodes
from scndsl.syntax.parse import parse, parse_case_lines
from scndsl.syntax.source import read_spec

Declaration: TypeAlias = nodes.Echelon | nodes.Route | nodes.Set | nodes.Param | nodes.Var | nodes.Let
Kind = TypeVar("Kind")
SET_NAMES = ("products", "periods", "scenarios", "sites", "lanes")


@attrs.frozen(kw_only=True, eq=False)
class Spec:
    file: str
    title: str
    statements: tuple[nodes.Statement, ...]  # of every file, without what the cases replace
    declarations: Mapping[str, Declaration]
    context: Mapping[str, nodes.ContextSet]
    generator: nodes.Enumerate | nodes.Sample | None
    constraints: tuple[nodes.Constraint, ...]
    objectives: tuple[nodes.Objective, ...]
    changes: tuple[nodes.Change, ...]
    settings: tuple[nodes.Setting, ...]  # of `solve { }`; a later one wins
    folders: Mapping[str, tuple[Path, ...]]  # for each spec file, where its tables are looked for
    texts: Mapping[str, str]

    def all(self, kind: type[Kind]) -> list[Kind]:
        return _of(kind, self.statements)

    def names_of(self, *kinds: type) -> list[str]:
        return [name for name, each in self.declarations.items() if isinstance(each, kinds)]


def gather(
    text: str,
    file: str,
    folder: Path,
    *,
    data: Path | None,
    cases: Sequence[str],
    changes: Sequence[str],
    errors: Collector,
) -> Spec:
    """Raises on a syntax error or a missing file, since what is missing then would only cause false errors."""
    files = _Files(errors)
    files.take_in(text, file, folder, ())
    typed = [line for each in changes for line in parse_case_lines(each, "--set", errors)]
    errors.raise_errors()

    statements = files.statements
    constraints = _by_name(((each.name, each) for each in _of(nodes.Constraint, statements)), "constraint", errors)
    objectives = _of(nodes.Objective, statements)
    settings = [setting for solve in _of(nodes.Solve, statements) for setting in _backend_first(solve)]
    applied = []
    for lines in [*_chosen(cases, statements, file, errors), typed]:
        objectives = _of(nodes.Objective, lines) or objectives
        for line in lines:
            match line:
                case nodes.Change(nodes.Name(name), None, "=", nodes.Truth(False)) if name in constraints:
                    del constraints[name]
                case nodes.Change(nodes.Name(name), None, "=", nodes.Truth(False)) if name in _rule_names(statements):
                    pass  # an earlier case dropped it, or the case that adds it is not chosen
                case nodes.Change():
                    applied.append(line)
                case nodes.Constraint():
                    named = [*((each.name, each) for each in constraints.values()), (line.name, line)]
                    constraints = _by_name(named, "constraint", errors)
                case nodes.Solve():
                    settings += _backend_first(line)

    headers = {header.keyword: header for header in _of(nodes.Header, statements)}
    generators = [each for each in statements if isinstance(each, nodes.Enumerate | nodes.Sample)]
    for extra in generators[1:]:
        errors.error(f"Scenarios are already generated at {generators[0].span}.", extra.span, "Keep one of the two.")
    context = [(nodes.Name(each.keyword, each.span), each) for each in _of(nodes.ContextSet, statements)]
    return Spec(
        file=file,
        title=headers["model"].text.value if "model" in headers else "",
        statements=tuple(statements),
        declarations=_declarations(statements, errors),
        context=_by_name(context, "set", errors),
        generator=generators[0] if generators else None,
        constraints=tuple(constraints.values()),
        objectives=tuple(objectives),
        changes=tuple(applied),
        settings=tuple(settings),
        folders=files.table_folders(data, headers.get("data")),
        texts=files.texts,
    )


def _backend_first(solve: nodes.Solve) -> list[nodes.Setting]:
    """A change of back-end drops the options before it, which must not be those of its own block."""
    return sorted(solve.settings, key=lambda each: each.name.name != "backend")


class _Files:
    """Reads a spec and those that it uses. A used spec's statements come first, so that the user's own win."""

    def __init__(self, errors: Collector) -> None:
        self.errors = errors
        self.statements: list[nodes.Statement] = []
        self.texts: dict[str, str] = {}
        self.homes: dict[str, Path] = {}

    def take_in(self, text: str, file: str, folder: Path, users: tuple[Path, ...]) -> None:
        self.texts[file], self.homes[file] = text, folder
        statements = parse(text, file, self.errors)
        headers = _of(nodes.Header, statements)
        once = [(nodes.Name(each.keyword, each.span), each) for each in headers if each.keyword != "use"]
        _by_name(once, "statement", self.errors)
        chain = (*users, Path(file).resolve())
        for use in (each for each in headers if each.keyword == "use"):
            path = folder / portable(use.text.value)
            with self.errors.catching():
                used = read_spec(path, use.text.span)
                if path.resolve() in chain:
                    circle = " uses ".join(each.name for each in (*chain[chain.index(path.resolve()) :], path))
                    self.errors.error(f"{path.name} needs itself: {circle}.", use.text.span, "Remove one `use`.")
                elif path.resolve() not in (Path(each).resolve() for each in self.texts):
                    self.take_in(used, str(path), path.parent, chain)
        self.statements += statements

    def table_folders(self, flag: Path | None, header: nodes.Header | None) -> dict[str, tuple[Path, ...]]:
        if flag is not None:
            return dict.fromkeys(self.homes, (flag,))
        if header is None:
            return {file: (home,) for file, home in self.homes.items()}
        folder = self.homes[header.span.file] / portable(header.text.value)
        # A spec that only inherits `data` may still keep tables of its own beside it.
        return {file: (folder,) if file == header.span.file else (folder, home) for file, home in self.homes.items()}


def portable(path: str) -> str:
    """A path as typed on any system."""
    return path.replace("\\", "/")


def _of(kind: type[Kind], statements: Iterable[object]) -> list[Kind]:
    return [each for each in statements if isinstance(each, kind)]


def _by_name(named: Iterable[tuple[nodes.Name, Kind]], noun: str, errors: Collector) -> dict[str, Kind]:
    found: dict[str, tuple[Span, Kind]] = {}
    for name, each in named:
        if name.name in found:
            title = f"The {noun} {name.name} is declared twice. The first is at {found[name.name][0]}."
            errors.error(title, name.span, "Rename or remove one.")
        found.setdefault(name.name, (name.span, each))
    return {name: each for name, (_, each) in found.items()}


def _declarations(statements: Sequence[nodes.Statement], errors: Collector) -> dict[str, Declaration]:
    named = [(each.name, each) for each in statements if isinstance(each, Declaration) and each.name is not None]
    for name, _ in named:
        if name.name in SET_NAMES:
            errors.error(f"{name.name} is the name of a built-in set.", name.span, "Choose another name.")
    _by_name(((each.name, each) for each in _of(nodes.Cost, statements)), "cost line", errors)
    return _by_name(named, "name", errors)


def _chosen(
    names: Sequence[str], statements: Sequence[nodes.Statement], file: str, errors: Collector
) -> list[Sequence[nodes.CaseLine]]:
    cases = _by_name(((each.name, each) for each in _of(nodes.Case, statements)), "case", errors)
    for name in names:
        if name not in cases:
            known = f"The cases are {listed(cases, 20)}." if cases else "The spec has no cases."
            errors.error(f"There is no case called {name}.", Span(file), did_you_mean(name, cases, known))
    return [cases[name].lines for name in dict.fromkeys(names) if name in cases]


def _rule_names(statements: Sequence[nodes.Statement]) -> set[str]:
    lines = [*statements, *(line for case in _of(nodes.Case, statements) for line in case.lines)]
    return {each.name.name for each in _of(nodes.Constraint, lines)}
