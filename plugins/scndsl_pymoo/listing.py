"""What `compile --backend pymoo` prints: the algorithm, the genome, and how it is decoded."""

import numpy as np

from scndsl.plugin import Model, Program
from scndsl_pymoo.genome import Genome, genome_of
from scndsl_pymoo.options import Options
from scndsl_pymoo.points import Bools
from scndsl_pymoo.recourse import is_by_lp

_BREEDING = ("operators", "population", "crossover", "mutation", "mutated_genes")
_COOLING = ("temperature", "cooling", "moves")
_SETTINGS = {
    "sa": ("operators", "population", "mutated_genes", *_COOLING),
    "ga-sa": (*_BREEDING, *_COOLING),
    "random": ("population",),
}


def listing(model: Model, program: Program, options: Options) -> str:
    options, genome = options.resolved(len(program.goals)), genome_of(model, program, options.encoding)
    names = (*_SETTINGS.get(options.algorithm, _BREEDING), "generations", "patience", "decodes")
    settings = [f"  {name} = {value}" for name in names if (value := getattr(options, name))]
    genes = [*_openings(genome), *_plain(genome), *_aims(genome)]
    blocks = [
        [f"algorithm {options.algorithm}", *settings],
        [f"genome of the {options.encoding} encoding: {len(genome):,} gene{'s' * (len(genome) != 1)}", *genes],
        _decoding(genome),
    ]
    return "\n\n".join("\n".join(block) for block in blocks)


def _name(program: Program, column: int, *, dropped: tuple[str, ...] = ()) -> str:
    for family in program.column_families:
        if column < len(family):
            pairs = zip(family.layout.keys, family.labels(column), strict=True)
            labels = [label for key, label in pairs if label and key.name not in dropped]
            shown = ", ".join(each if each.isprintable() and "," not in each else repr(each) for each in labels)
            return f"{family.name}[{shown}]" if labels else family.name
        column -= len(family)
    raise IndexError(column)


def _openings(genome: Genome) -> list[str]:
    schedule = genome.schedule
    genes, firsts = np.unique(schedule.switches()[0], return_index=True)
    columns = dict(zip(genes.tolist(), schedule.columns[firsts].tolist(), strict=True))
    opens, closes = len(schedule.opens[0]), len(schedule.closes)
    when = f"one of {schedule.periods} periods, or never" if schedule.periods > 1 else "now or never"
    lines = []
    dropped: tuple[str, ...]
    for gene in range(len(schedule)):
        column = columns.get(gene, schedule.columns[schedule.members == schedule.gene_members[gene]][0])
        if gene < opens:
            dropped, meaning = ("period",), f"opens: {when}"
        elif gene < opens + closes:
            dropped, meaning = ("period", "option"), f"closes: {when}"
        else:
            builds = int(genome.upper[gene])
            dropped, meaning = ("option",), "closed or open" if builds == 1 else f"closed, or one of {builds} builds"
        lines.append(f"  {_name(genome.program, column, dropped=dropped)}  {meaning}")
    return lines


def _plain(genome: Genome) -> list[str]:
    parts = (each[genome.plain] for each in (genome.lower, genome.upper, genome.is_whole))
    return [
        f"  {_name(genome.program, column)}  {'whole, ' * int(is_whole)}from {low:.10g} to {high:.10g}"
        for column, low, high, is_whole in zip(genome.columns, *parts, strict=True)
    ]


def _aims(genome: Genome) -> list[str]:
    traded = genome.solved_goals[: genome.aims.stop - genome.aims.start]
    return [f"  aim for {genome.program.goals[goal].name}  from 0, its best, to 1, its worst" for goal in traded]


def _decoding(genome: Genome) -> list[str]:
    program, is_open = genome.program, ~genome.is_held
    if genome.is_direct:
        return ["decoded with no solver: moved to the nearest point that fits the linear rows"]
    if not is_open.any():
        return ["decoded with no solver: the genes give every variable"]
    if program.cones or program.graph:
        method = "LPs, with tangents for what is not linear" if is_by_lp(genome) else "a nonlinear solve"
    else:
        method = "an LP" if is_by_lp(genome) else "a solve with whole numbers"
    return [f"decoded by {method}", *_counts(program, is_open)]


def _counts(program: Program, is_counted: Bools) -> list[str]:
    families = program.column_families
    parts = np.split(is_counted, np.cumsum([len(each) for each in families])[:-1])
    return [f"  {each.name}: {part.sum():,}" for each, part in zip(families, parts, strict=True) if part.any()]
