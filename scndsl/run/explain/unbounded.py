"""Why there is no best plan: the loop, path or variable that improves an objective without limit."""

from collections.abc import Iterator

import attrs
import numpy as np

from scndsl.arrays.axes import KEY_AXES, Axis, Bools, Floats, Ints, at, first_true
from scndsl.diagnostics import Diagnostic, Span, listed
from scndsl.ir.model import Model
from scndsl.ir.network import Lanes, Sites
from scndsl.lower.readout import Readout
from scndsl.program.program import Goal
from scndsl.run.explain.rays import find_drift, find_ray
from scndsl.run.explain.sources import source_of
from scndsl.run.explain.trials import Trials
from scndsl.run.explain.words import (
    Cell,
    cell_of,
    circumstances,
    figure,
    member_name,
    named,
    qualified,
    row_name,
    sentence,
)
from scndsl.run.job import Job

_MOST_RAYS = 3


@attrs.frozen(eq=False)
class _Culprit:
    what: str  # "each unit sent round A -> B -> A"
    cure: str  # "a capacity on A -> B"
    columns: Ints  # those that the cure bounds, numbered as in the Readout
    span: Span
    doubt: str = ""  # about a value that may be a slip


def endless(job: Job, trials: Trials) -> list[Diagnostic]:
    """Each ray is cut off in turn. With none left the Program is bounded, which shows that the cures are enough."""
    program, readout = job.compiled.program, job.compiled.readout
    found: list[tuple[_Culprit, Goal, float | None]] = []
    held, is_enough = np.zeros(program.column_count, bool), True
    for number, goal in enumerate(program.goals):
        while (ray := find_ray(trials, program, number, bool(job.options.priority), held)).direction is not None:
            if len(found) == _MOST_RAYS or (culprit := _culprit(job.model, readout, ray.direction)) is None:
                break
            per_unit = np.abs(ray.direction[_marks(readout, culprit.columns)]).max()
            found.append((culprit, goal, float(f"{abs(goal.coefficients @ ray.direction) / per_unit:.6g}")))
            held |= _marks(readout, culprit.columns)
        is_enough &= ray.direction is None and ray.is_proven
        if not found and (program.cones or program.graph):
            decisions = (*readout.variables.values(), *attrs.astuple(readout.columns, recurse=False))
            drift = find_drift(trials, program, number, np.any([_marks(readout, each) for each in decisions], axis=0))
            if drift is not None and (culprit := _culprit(job.model, readout, drift)):
                found.append((culprit, goal, None))
    return list(_in_words(found, is_enough))


def _in_words(found: list[tuple[_Culprit, Goal, float | None]], is_enough: bool) -> Iterator[Diagnostic]:
    for culprit, goal, gain in found:
        effect = f"{'raises' if goal.maximize else 'lowers'} {goal.name}" + (f" by {figure(gain)}" if gain else "")
        cure = f"It needs a limit, such as {culprit.cure}."
        if is_enough and culprit is found[0][0]:
            together = " together" * (len(found) > 1)
            cure = f"{sentence(listed(each.cure for each, _, _ in found))} would{together} be enough."
        title = f"{sentence(culprit.what)} {effect}, and nothing limits how many."
        yield Diagnostic(title, culprit.span, f"{culprit.doubt} {cure}".strip(), gain)


def _marks(readout: Readout, columns: Ints) -> Bools:
    """By column of the Program."""
    marks = np.zeros(len(readout.folding.is_kept) + 1, bool)
    marks[columns] = True
    return marks[:-1][readout.folding.is_kept]


def _culprit(model: Model, readout: Readout, direction: Floats) -> _Culprit | None:
    steps = readout.folding.unfolded(direction) - readout.folding.unfolded(np.zeros(len(direction)))
    moves = {name: steps[columns] for name, columns in attrs.asdict(readout.columns, recurse=False).items()}
    if any(each.any() for each in moves.values()):
        return _goods(model, readout, moves)
    moving = [(each, steps[readout.variables[each.name]]) for each in model.variables]
    moving = sorted((pair for pair in moving if pair[1].any()), key=lambda pair: -np.abs(pair[1]).max())
    if not moving:
        return None
    (variable, values), others = moving[0], [each.name for each, _ in moving[1:]]
    cell = cell_of(int(np.abs(values).argmax()), values.shape)
    way, bound = ("more", "an upper") if values[cell] > 0 else ("less", "a lower")
    what = f"each unit {way} of {variable.name}{row_name(variable.layout, values.shape, cell)}"
    what += f", with {listed(others)} in step," * bool(others)
    columns = readout.variables[variable.name]
    return _Culprit(what, f"{bound} bound on {variable.name}", columns[columns >= 0], variable.span)


def _goods(model: Model, readout: Readout, moves: dict[str, Floats]) -> _Culprit:
    """A loop, or a path from where goods are made or bought to where they are disposed of or left."""
    sites, lanes = model.sites, model.lanes
    used = np.flatnonzero(moves["flow"].any(KEY_AXES))
    name = next((each for each in ("made", "prestock") if moves[each].any()), "flow")
    cell = cell_of(int(moves[name].argmax()), moves[name].shape)
    member, details = cell[Axis.MEMBER], circumstances(model, moves[name].shape, cell)
    span, doubt = _reward(model, moves)
    columns = getattr(readout.columns, name)[member]
    if name == "flow":
        what = qualified(f"each unit sent round {_chain(model, used, lanes.tails[member])}", details)
        limit = "capacity" if model.products.size.all() else "product_capacity"
        span = span or lanes.groups[lanes.group_of[member]].span
        return _Culprit(what, f"a {limit} on {member_name(lanes, member)}", columns, span, doubt)
    site = member_name(sites, member)
    steps = [f"{'made' if name == 'made' else 'stocked in advance'} at {member_name(sites, member, details)}"]
    steps += [f"sent along {_chain(model, used, member)}"] if len(used) else []
    for verb, ends in (("disposed of", moves["disposed"]), ("left in stock", moves["stock"][:, :, :, -1:])):
        if len(places := np.flatnonzero(ends.any(KEY_AXES))):
            steps.append(f"{verb} at {named(places.tolist(), lambda number: member_name(sites, number))}")
    limit = "supply" if name == "made" else "storage"
    span = span or source_of(model, sites, member, limit).place_of(*cell)
    return _Culprit(f"each unit {listed(steps)}", f"a finite {limit} at {site}", columns, span, doubt)


def _chain(model: Model, lanes: Ints, start: int) -> str:
    """`A -> B -> C` if the lanes run on from one another, and else a list of them."""
    following = dict(zip(model.lanes.tails[lanes].tolist(), model.lanes.heads[lanes].tolist(), strict=True))
    path = [int(start)]
    while path[-1] in following:
        path.append(following.pop(path[-1]))
    if len(path) == len(lanes) + 1:
        return " -> ".join(member_name(model.sites, site) for site in path)
    return named(lanes.tolist(), lambda lane: member_name(model.lanes, lane))


def _reward(model: Model, moves: dict[str, Floats]) -> tuple[Span | None, str]:
    """The most negative cost on the way, if there is one."""
    sites, lanes = model.sites, model.lanes
    sent, received = (np.zeros(moves["made"].shape) for _ in range(2))
    np.add.at(sent, lanes.tails, moves["flow"])
    np.add.at(received, lanes.heads, moves["flow"])
    charged = {"supply_cost": "made", "prestock_cost": "prestock", "holding_cost": "stock", "disposal_cost": "disposed"}
    charges: list[tuple[Sites | Lanes, str, Floats]] = [
        (lanes, "unit_cost", moves["flow"]),
        (sites, "unit_cost", sent),
        (sites, "inbound_cost", received),
    ]
    charges += [(sites, cost, moves[quantity]) for cost, quantity in charged.items()]
    members, name, paid = min(
        ((members, name, members.value(name) * units) for members, name, units in charges),
        key=lambda each: each[2].min(initial=0.0),
    )
    if not (paid < 0).any():
        return None, ""
    cell: Cell = first_true(paid == paid.min())
    source, member = source_of(model, members, cell[Axis.MEMBER], name), cell[Axis.MEMBER]
    doubt = f"The {name} of {member_name(members, member)} is {figure(at(members.value(name), cell))}."
    return source.place_of(*cell), doubt
