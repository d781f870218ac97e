"""From the relaxation to a whole design: each opening's cost is bent, step by step, into a charge for any use at all.

The relaxation buys a little of many lanes. Raising the price of those that it uses little, and lowering that of those
that it uses much, draws it to a few whole ones. No step is final, as fixing a column would be.
"""

import attrs
import numpy as np

from scndsl_common.problem import Floats
from scndsl_decompose.benders import Benders
from scndsl_decompose.designs import LANES, SITES, Designs
from scndsl_decompose.first_order import FirstOrder
from scndsl_decompose.record import Record

_UNUSED = 0.005  # a member that is open by no more than this is dropped, which makes the LP smaller
_USED = 0.15  # and one that is still open by this much at the end is opened
_DROP_EVERY = 4  # steps
_SOFTNESS = 0.1  # keeps the price of a closed column finite
_TIME_SHARE = 0.6  # the most of the time left that a dive takes
_SITES_FIRST = 3.0  # sites' costs bend this much sooner than lanes'


@attrs.frozen
class Course:
    steps: int
    pivot: float = 0.4  # a column that is this far open pays its true cost
    noise: float = 0.0  # how far each member's cost is shaken, so that dives differ
    bend: float = 1.5  # how sharply the costs are bent by the end


def charges(relaxation: FirstOrder, designs: Designs) -> Floats:
    """What each binary costs. For a member that is free, and so held back by a rule, it is what it earns."""
    costs, rents = relaxation.charges()
    return np.where((designs.peaks(costs) > 0)[designs.members], costs, rents) * designs.is_binary


def dive(
    start: FirstOrder | Benders,
    designs: Designs,
    costs: Floats,
    course: Course,
    record: Record,
    random: np.random.Generator,
) -> Floats:
    """It moves `start` along. The design may break a row, and has fractions if they cannot all be rounded up."""
    relaxation, pace = start, np.where((designs.kinds == SITES) & (LANES in designs.kinds), _SITES_FIRST, 1.0)
    shaken = np.exp(course.noise * random.standard_normal(designs.member_count))[designs.members]
    seconds, progress, step = record.seconds_left(), 0.0, 0
    while progress < 1 and not record.should_stop():
        # Where the time limit would cut the dive short, it takes longer strides.
        step, left = step + 1, record.seconds_left()
        progress = max(step / course.steps, (1 - left / seconds) / _TIME_SHARE if 0 < seconds < np.inf else 0.0)
        design, (lower, upper) = relaxation.design.clip(0, 1), relaxation.box
        if isinstance(relaxation, FirstOrder) and step % _DROP_EVERY == 0 and step > _DROP_EVERY:
            is_unused = designs.is_binary & (designs.peaks(design) < _UNUSED)[designs.members]
            if is_unused[upper > 0].any() and (box := designs.tightened(lower, np.where(is_unused, lower, upper))):
                relaxation = relaxation.within(box) or relaxation
        bend = course.bend * np.minimum(pace * progress, 2.0)
        relaxation.lean(costs * (shaken * ((course.pivot + _SOFTNESS) / (design + _SOFTNESS)) ** bend - 1))
    record.count("dives")
    return rounded(relaxation.design, designs)


def rounded(design: Floats, designs: Designs, used: float = _USED) -> Floats:
    lower, upper = designs.box
    whole = np.where(designs.is_integer, np.ceil(design - used), design).clip(lower, upper)
    whole[designs.is_binary & (designs.opens.T @ (whole * designs.is_binary) > 0)] = 1.0
    return whole if designs.allows(whole) else design.clip(lower, upper)
