"""How the back-end would go about a Program, in words."""

import numpy as np

from scndsl.plugin import DESIGN, Model, Program
from scndsl_decompose.scenario import members, scenarios_of
from scndsl_decompose.search import has_few_choices
from scndsl_decompose.sizes import Proof
from scndsl_decompose.split import check, split


def outline(model: Model, program: Program, proof: Proof) -> str:
    check(model, program)
    lp, count = split(program).lp, len(program.probabilities)
    columns, rows = members(lp.column_scenarios, count), members(lp.row_scenarios, count)
    widest = int(np.argmax([len(each) for each in columns]))
    [largest] = scenarios_of(lp, columns[widest : widest + 1], rows[widest : widest + 1])
    if has_few_choices(len(lp.design), count):
        bound = "Benders cuts on the relaxation, and then branching"
    else:
        bound = "a first-order method on the relaxation, and then branching"
    return (
        "decompose\n"
        f"  design: {len(lp.design):,} variables ({program.is_integer.sum():,} integer), "
        f"{(lp.row_scenarios == DESIGN).sum():,} constraints\n"
        f"  scenarios: {count:,}, the largest with {len(largest.lp.costs):,} variables, "
        f"{len(largest.lp.row_lower):,} constraints, and {len(largest.gated):,} more that become bounds\n"
        f"  bound: {bound}\n"
        f"  a MIP solver {proof.value}\n"
    )
