"""What becomes of a genome, in either encoding."""

import attrs

from scndsl_pymoo.points import Floats

LEAST_INFEASIBILITY = 1e-9  # for one that has no answer, though no row shows by how much


@attrs.frozen(eq=False)
class Hints:
    """For each member of the Schedule: how promising it is to open it, and to close it. Only their ratios matter."""

    to_open: Floats
    to_close: Floats
    volumes: Floats


@attrs.frozen(eq=False)
class Decoded:
    genome: Floats  # as repaired and trimmed
    infeasibility: float = 0.0
    point: Floats | None = None
    hints: Hints | None = None
    solves: int = 0
    is_cut_short: bool = False
    is_unbounded: bool = False
    error: str = ""  # the solver's
