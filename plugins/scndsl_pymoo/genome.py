"""What the genes are: those of the Schedule, then some columns as they stand, then an aim for each traded goal."""

import numpy as np

from scndsl.plugin import DESIGN, Model, Program
from scndsl_pymoo.points import Bools, Floats, Ints, cone_of_entries, defined, reading, settled, signed_goals
from scndsl_pymoo.schedule import Schedule

_REACH = 10  # a gene with no bound goes to this many times the largest limit in the Program


class Genome:
    def __init__(self, program: Program, is_plain: Bools, *, is_direct: bool) -> None:
        self.program, self.is_direct = program, is_direct
        self.schedule = Schedule(program, has_assignments=is_direct)
        is_plain = is_plain.copy()
        is_plain[self.schedule.columns] = False
        self.columns: Ints = np.flatnonzero(is_plain)
        self.is_gene: Bools = is_plain  # for each column: whether genes give it
        self.is_gene[self.schedule.columns] = True
        self.is_held: Bools = _with_terms(program, self.is_gene)  # or it follows from those alone
        self.solved_goals: Ints = np.flatnonzero(signed_goals(program)[0][:, ~self.is_held].any(axis=1))
        aim_count = len(self.solved_goals) if len(self.solved_goals) > 1 and not is_direct else 0

        self.openings = slice(0, len(self.schedule))
        self.plain = slice(self.openings.stop, self.openings.stop + len(self.columns))
        self.aims = slice(self.plain.stop, self.plain.stop + aim_count)
        self.is_whole: Bools = np.concatenate(
            [np.ones(len(self.schedule), bool), program.is_integer[self.columns], np.zeros(aim_count, bool)]
        )
        limits = np.abs(np.concatenate([program.lower, program.upper, program.row_lower, program.row_upper]))
        reach = _REACH * limits[np.isfinite(limits)].max(initial=1.0)
        lower = np.concatenate([np.zeros(len(self.schedule)), program.lower[self.columns], np.zeros(aim_count)])
        upper = np.concatenate([self.schedule.upper, program.upper[self.columns], np.ones(aim_count)])
        lower, upper = (np.nan_to_num(each, neginf=-reach, posinf=reach) for each in (lower, upper))
        self.lower: Floats = np.where(self.is_whole, np.ceil(lower), lower)
        self.upper: Floats = np.maximum(np.where(self.is_whole, np.floor(upper), upper), self.lower)

    def __len__(self) -> int:
        return len(self.lower)

    def tidy(self, genomes: Floats) -> Floats:
        """Within bounds, whole where they must be, and spelled the one way that equal designs are."""
        tidied: Floats = np.where(self.is_whole, genomes.round(), genomes).clip(self.lower, self.upper) + 0.0
        tidied[:, self.openings] = self.schedule.genes(self.schedule.builds(tidied[:, self.openings]))
        return tidied

    def columns_of(self, genomes: Floats) -> Floats:
        """Points with the columns that genes give, and 0 in the others."""
        program, schedule, chosen = self.program, self.schedule, self.schedule.columns
        points = np.zeros((len(genomes), program.column_count))
        is_open = schedule.values(schedule.builds(genomes[:, self.openings]))
        points[:, chosen] = np.clip(is_open, program.lower[chosen], program.upper[chosen])
        points[:, self.columns] = genomes[:, self.plain]
        return points

    def held_point(self, genome: Floats) -> Floats:
        """One point with every held column, and 0 in the others."""
        points = self.columns_of(genome[None])
        if (self.is_held != self.is_gene).any():
            points = np.where(self.is_held, settled(self.program, points), 0.0)
        point: Floats = points[0]
        return point


def genome_of(model: Model, program: Program, encoding: str) -> Genome:
    """A variable with no bounds is left to the solve. So is a continuous one in an equality, as no draw would fit."""
    if encoding == "direct":
        return Genome(program, ~defined(program), is_direct=True)
    is_users, in_equality, is_nonlinear = np.zeros((3, program.column_count), bool)
    for variable in model.variables:
        columns = program.family_columns(variable.name)
        is_users[columns[columns >= 0]] = True
    in_equality[program.matrix[np.flatnonzero(program.row_lower == program.row_upper)].indices] = True
    if cones := program.cones:
        is_nonlinear[cones.matrix.indices] = is_nonlinear[cones.partners] = True
    if graph := program.graph:
        is_nonlinear[graph.operands[:, : program.column_count].indices] = True
    is_design = is_users & (program.column_scenarios == DESIGN) & np.isfinite(program.upper - program.lower)
    return Genome(program, is_design & (program.is_integer | (is_nonlinear & ~in_equality)), is_direct=False)


def _with_terms(program: Program, is_gene: Bools) -> Bools:
    """The genes' columns, and the nonlinear terms that read nothing else."""
    cones, graph = program.cones, program.graph
    is_open = np.append(~is_gene, np.ones(len(graph) if graph else 0, bool))  # columns, then nodes
    while cones or graph:
        before, columns, nodes = is_open.copy(), is_open[: program.column_count], is_open[program.column_count :]
        if cones:
            entries = reading(cones.matrix, columns)
            divisors = columns[cones.partners] & (cones.partners != cones.heads)
            columns[cones.heads] = (np.bincount(cone_of_entries(cones), entries, len(cones)) > 0) | divisors
        if graph:
            nodes[:] = reading(graph.operands, is_open).reshape(-1, 2).any(axis=1)
            columns[graph.columns] = nodes[graph.nodes]
        if (is_open == before).all():
            break
    return ~is_open[: program.column_count]
