"""The subproblem that the search solves again and again, for `scndsl compile`."""

from scndsl.plugin import Goal, Program
from scndsl_epsilon.scale import Scale


def listing(program: Program, points: str, resolution: float) -> str:
    scale = Scale(program)
    lead = program.goals[scale.lead]
    lines = ["Subproblem", f"  {'maximize' if lead.maximize else 'minimize'} {lead.name}{_step(scale, scale.lead)}"]
    others = [(number, goal) for number, goal in enumerate(program.goals) if goal is not lead]
    lines += [f"  subject to {_limit(goal)}{_step(scale, number)}" for number, goal in others]
    lines.append("  and the model below")
    if others:
        most = "every point" if points == "all" else f"at most {points} points"
        can_prove = all(scale.has_exact_limits[number] for number, _ in others)
        proof = "It can be proven complete" if can_prove else "It cannot be proven complete, unless it is one point"
        fineness = "" if all(scale.has_step[number] for number, _ in others) else f", {100 * resolution:g}% apart"
        lines += ["", f"The front: {most}{fineness}. {proof}."]
    return "\n".join(lines)


def _limit(goal: Goal) -> str:
    return f"{goal.name} {'>=' if goal.maximize else '<='} epsilon[{goal.name}]"


def _step(scale: Scale, number: int) -> str:
    return f"   (in steps of {abs(scale.units[number]):.10g})" if scale.has_step[number] else "   (no step)"
