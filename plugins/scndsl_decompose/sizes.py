"""What a Program's size says of whether a MIP solver can prove its optimum. See benchmarks/auto_choice.py."""

from enum import Enum

from scndsl.plugin import Program

_SURE = 3_000_000  # whole numbers times columns
_WIDEST = 50_000  # columns. Beyond this the solver's first LP alone is slow


class Proof(Enum):
    """When a MIP solver gets the whole model. It always does if no design is found."""

    ALWAYS = "takes over from the first design"
    TRIED = "gets a short try from the first design, and another if the search stalls near a proof"
    IF_NEAR = "gets a try if the search stalls near a proof"
    NEVER = "is not used"


def choices(program: Program) -> int:
    return int((program.is_integer & (program.lower < program.upper)).sum())


def proof_for(program: Program) -> Proof:
    if program.column_count > _WIDEST:
        return Proof.IF_NEAR
    return Proof.ALWAYS if choices(program) * program.column_count <= _SURE else Proof.TRIED
