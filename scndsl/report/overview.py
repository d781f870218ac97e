"""What `scndsl check` prints: the network as it was understood, and its size."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from scndsl.diagnostics import counted, listed
from scndsl.ir.model import Model
from scndsl.report.text import WIDTH, clipped, headed, percent, quantity, safe, width
from scndsl.results.overview import describe

_Facts = Mapping[str, Any]


def render(model: Model, size: Mapping[str, int]) -> str:
    facts = describe(model)
    sections = [
        [*([clipped(facts["title"])] if facts["title"] else []), *_sets(facts), *_probabilities(model)],
        [line for each in facts["echelons"] for line in _echelon(each)],
        [line for each in facts["routes"] for line in _route(each)],
        list(_algebra(facts)),
        [_size(size)] if size else [],
    ]
    return "\n\n".join("\n".join(map(safe, section)) for section in sections if section)


def _sets(facts: _Facts) -> Iterator[str]:
    for noun in ("product", "period"):
        if labels := facts[f"{noun}s"]:
            yield headed(counted(len(labels), noun), labels, len(labels))
    if scenarios := facts["scenarios"]:
        line = f"{counted(scenarios['count'], 'scenario')}, {scenarios['origin']}"
        if scenarios["draws"] is not None:
            line += f" in {counted(scenarios['draws'], 'draw')} with seed {scenarios['seed']}"
        if scenarios["tree"]:
            line += ", in a tree"
        if scenarios["left_out"]:
            line += f", leaving out {percent(scenarios['left_out'])} of the probability"
        yield line


def _probabilities(model: Model) -> Iterator[str]:
    """Those of the listed scenarios, whatever they are crossed with."""
    given = model.scenarios.listed
    if len({chance for _, chance in given}) > 1:
        yield headed("  probabilities", (f"{label} {percent(chance)}" for label, chance in given), len(given))
    elif len(given) > 1:
        yield headed("  equally likely", (label for label, _ in given), len(given))


def _echelon(echelon: _Facts) -> Iterator[str]:
    yield from _group(f"Echelon {echelon['name']}", "site", echelon)
    if options := echelon["options"]:
        yield headed("  options", options, len(options))
    if echelon["recipe_rows"]:
        yield f"  a recipe of {counted(echelon['recipe_rows'], 'row')}"


def _route(route: _Facts) -> Iterator[str]:
    ends = f"{route['from']} -> {route['to']}"
    return _group(f"Route {ends}" + ("" if route["name"] == ends else f" as {route['name']}"), "lane", route)


def _group(head: str, noun: str, group: _Facts) -> Iterator[str]:
    statuses = group["statuses"]
    words = [f"{count:,} {status}" for status, count in statuses.items()] if len(statuses) > 1 else list(statuses)
    yield f"{head}: {counted(group['count'], noun)}" + (f" ({', '.join(words)})" if words else "")
    attributes = [f"{name} (by {listed(keys)})" if keys else name for name, keys in group["attributes"].items()]
    yield from _filled(attributes)
    if unread := group["unread"]:
        yield headed("  not read", unread, len(unread))


def _filled(items: Sequence[str]) -> list[str]:
    """Indented lines that break only between items."""
    lines: list[str] = []
    for item in items:
        if lines and width(f"{lines[-1]}, {item},") <= WIDTH:
            lines[-1] += f", {item}"
        else:
            lines.append(f"  {item}")
    return [f"{line}," for line in lines[:-1]] + lines[-1:]


def _algebra(facts: _Facts) -> Iterator[str]:
    for each in facts["variables"]:
        yield f"Variable {each['name']}: {each['count']:,} {each['kind']}{_over(each)}"
    for head, key in (("Lets", "lets"), ("Added costs", "costs")):
        if names := facts[key]:
            yield headed(head, names, len(names))
    for each in facts["constraints"]:
        line = f"Constraint {each['name']}: {counted(each['rows'], 'row')}{_over(each)}"
        if each["share_of_scenarios"] is not None:
            line += f", in {quantity(100 * each['share_of_scenarios'])}% of scenarios"
        if each["probability"] is not None:
            line += f", with probability {quantity(100 * each['probability'])}%"
        yield line
    for each in facts["objectives"]:
        yield f"Objective: {each['sense']} {each['name']}"


def _over(facts: _Facts) -> str:
    return f", for each {listed(facts['over'])}" if facts["over"] else ""


def _size(size: Mapping[str, int]) -> str:
    variables = f"{counted(size['variables'], 'variable')} ({size['integers']:,} integer)"
    return (
        f"Compiled: {variables}, {counted(size['constraints'], 'constraint')}, {counted(size['nonzeros'], 'nonzero')}"
    )
