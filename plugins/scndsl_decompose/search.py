"""The search: an early design, the relaxation, and then better designs and a better bound by turns."""

import itertools
import math
from collections.abc import Iterator

import attrs
import numpy as np

from scndsl.plugin import Context
from scndsl_common.problem import Floats
from scndsl_decompose.benders import Benders
from scndsl_decompose.designs import Designs
from scndsl_decompose.dive import Course, charges, dive, rounded
from scndsl_decompose.first_order import FirstOrder
from scndsl_decompose.lp import Bools
from scndsl_decompose.master import Master
from scndsl_decompose.moves import Moves
from scndsl_decompose.pricing import Plan, Pricing
from scndsl_decompose.record import Record
from scndsl_decompose.recourse import Recourse
from scndsl_decompose.split import Split
from scndsl_decompose.tree import Relaxation, Tree

_SMALL_SAMPLE, _LARGE_SAMPLE = 300_000, 2_200_000  # nonzeros: for the first dive, and for later ones
_LEAST_SAMPLE = 10  # scenarios
_ROUGH = 0.01, 14  # a relaxation is solved to this share of its bound, or for this many restarts, before a dive
_ROUGH_SHARE = 0.35  # and in this share of the time left, so that a short limit still gets a design
_QUICK, _FIRST, _THOROUGH = Course(20, noise=0.1), Course(30), Course(50, noise=0.05)
_BY_CUTS = Course(50, noise=0.01, bend=0.6)
_PIVOTS = 0.3, 0.55
_NEIGHBOURHOOD = 0.15, 0.35  # the share of the sites
_THOROUGH_EVERY = 4  # dives
_LIKELY = 0.01  # a lane that the relaxation opens this far is worth trying
_CONTENDER = 0.2  # a dive's design is improved if it is behind the best by no more than this share of the gap
_PATIENCE = 12  # moves that may fail in a row
_BOUND_SHARE, _CUTS_SHARE = 0.4, 0.65  # of the effort. A round of cuts prices every scenario, and a move only a few
_PROGRESS = 0.1  # the search has stalled if the gap has not shrunk by this share in the latter half of its effort,
_GRACE = 8, 60.0  # and in this many times the effort of its beginning, or this much if that is less


def has_few_choices(design_columns: int, scenarios: int) -> bool:
    """Whether Benders cuts should solve the relaxation: the more scenarios, the more that a round of them tells."""
    return design_columns <= min(2 * scenarios, 1000)


class Search:
    _relaxation: FirstOrder  # of all the scenarios, unless `_is_sampled`
    _costs: Floats  # of each binary

    def __init__(self, split: Split, context: Context, record: Record, seed: int) -> None:
        self._split, self._context, self._record = split, context, record
        self._random = np.random.default_rng(seed)
        self._designs = Designs(split, context)
        self._recourse = Recourse(split, self._designs, context, record)
        self.pricing = Pricing(self._designs, self._recourse, context, record, self._random)
        self._is_by_cuts = has_few_choices(len(split.lp.design), self._recourse.count)
        self._is_sampled = self._is_by_cuts and self._sample_size(_LARGE_SAMPLE) < self._recourse.count

    def begin(self) -> None:
        """Find a first design and a first bound."""
        designs, count = self._designs, self._recourse.count
        if 3 * (size := self._sample_size(_SMALL_SAMPLE)) < count:
            self._relax(size)
            self._dive(self._relaxation.within(designs.box), attrs.evolve(_QUICK, noise=0.0))
            if self._record.should_stop():
                return
        self._relax(self._sample_size(_LARGE_SAMPLE) if self._is_sampled else count)
        if not self.pricing.best and self._split.lp.matrix.nnz > _SMALL_SAMPLE:  # a dive would take a while
            self.pricing.repaired(rounded(self._relaxation.design, designs, _LIKELY))
        self._dive(self._relaxation.within(designs.box), _FIRST)

    def go_on(self, *, stops_at_stall: bool) -> None:
        """There must be a design."""
        record, lp = self._record, self._split.lp
        root = self._by_cuts() if self._is_by_cuts else self._relaxation
        size = 8 * len(lp.design) if self._is_by_cuts else 4 * sum(lp.matrix.shape)
        tree = Tree(root, self._designs, record, size, self.pricing.repaired)
        share = _CUTS_SHARE if self._is_by_cuts else _BOUND_SHARE
        growing = tree.grow(self._costs)
        shares = {growing: share, self._better_designs(tree): 1 - share}
        spent = dict.fromkeys(shares, 0.0)
        mark, grace = (record.distance, record.effort), min(_GRACE[0] * record.effort, _GRACE[1])
        while spent and not record.should_stop():
            # Dives by cuts beat those on a sample, and need the root's.
            must_wait = self._is_sampled and isinstance(root, Benders) and root.is_batched and not tree.solved_root
            strand, before = growing if must_wait else min(spent, key=spent.__getitem__), record.effort
            try:
                next(strand)
                spent[strand] += (record.effort - before) / shares[strand]
            except StopIteration:
                del spent[strand]
            if record.distance < (1 - _PROGRESS) * mark[0]:
                mark = record.distance, record.effort
            elif stops_at_stall and record.effort > 2 * mark[1] + grace:
                return

    def point(self) -> Floats | None:
        """The best plan, as a point of the Program."""
        best = self.pricing.best
        return None if best is None else self._split.point(self._recourse.values(best.design, best.priced))

    def adopt(self, point: Floats) -> None:
        """Price the design of a point of the Program."""
        design = point[self._split.lp.design]
        self.pricing.repaired(np.where(self._designs.is_integer, design.round(), design))

    def _sample_size(self, entries: int) -> int:
        return max(entries * self._recourse.count // max(self._split.lp.matrix.nnz, 1), _LEAST_SAMPLE)

    def _relax(self, scenarios: int, slopes: Floats | None = None) -> None:
        """Solve the relaxation roughly, on about so many scenarios. Only that of them all gives a bound."""
        split, record, is_whole = self._split, self._record, scenarios >= self._recourse.count
        lp = split.lp if is_whole else split.sample(scenarios, self._random, slopes)
        relaxation = FirstOrder.of(lp, split.is_ceiling, record)
        spare = (1 - _ROUGH_SHARE) * record.seconds_left()
        for _ in range(_ROUGH[1]):
            if record.should_stop() or relaxation.error <= _ROUGH[0] * abs(relaxation.bound) < math.inf:
                break
            relaxation.improve()
            if is_whole:
                record.note(bound=relaxation.bound)
            if record.seconds_left() < spare:
                break
        self._relaxation, self._costs = relaxation, charges(relaxation, self._designs)

    def _by_cuts(self) -> Relaxation:
        designs, design = self._designs, self._relaxation.design
        master = Master(designs, np.arange(len(design)), design, self._recourse.count, self._context, self._record)
        # Cuts are stronger from inside the box, where no site's duals are left to chance.
        inside = np.where(designs.is_binary, 0.02 + 0.97 * design, design).clip(*designs.box)
        return Benders(master=master, recourse=self._recourse, designs=designs, box=designs.box, design=inside)

    def _dive(self, start: FirstOrder | Benders | None, course: Course) -> Plan | None:
        if start is None or self._record.should_stop():
            return None
        return self.pricing.repaired(dive(start, self._designs, self._costs, course, self._record, self._random))

    def _better_designs(self, tree: Tree) -> Iterator[None]:
        designs, record = self._designs, self._record
        if not designs.is_integer.any():
            return
        moves, seen = Moves(designs, self.pricing, record, self._costs), set()
        is_likely = (designs.peaks(self._relaxation.design) > _LIKELY)[designs.members]
        patience = max(designs.member_count // 3, _PATIENCE) if self._is_by_cuts else _PATIENCE
        thorough = _FIRST if self._is_sampled else _THOROUGH  # a new sample is noise enough
        plan, is_free, leans_on_cuts = self.pricing.best, designs.is_integer, True
        for turn in itertools.count():
            is_contender = plan is not None and plan.cost <= record.best + _CONTENDER * record.distance
            if plan and is_contender and (key := np.packbits(plan.design > 0.5).tobytes()) not in seen:
                seen.add(key)
                yield from moves.descend(plan, is_likely, is_free, patience)
            leans_on_cuts ^= not is_contender  # of the two kinds of dive, one that does well goes again
            is_thorough = self._is_by_cuts or turn % _THOROUGH_EVERY == 0
            is_free = designs.is_integer if is_thorough else self._neighbourhood()
            start: FirstOrder | Benders | None
            if leans_on_cuts and (solved := tree.solved_root) and solved.is_batched:
                start, course = solved.apart(), _BY_CUTS
            else:
                start, course = (self._afresh(tree), thorough) if is_thorough else (self._near_best(is_free), _QUICK)
            plan = self._dive(start, attrs.evolve(course, pivot=self._random.uniform(*_PIVOTS)))
            record.spend(designs.effort)
            yield

    def _afresh(self, tree: Tree) -> FirstOrder | None:
        """The relaxation where the tree's bound is lowest, or of a new sample."""
        box, start = tree.frontier or (self._designs.box, None)
        if not isinstance(tree.root, Benders):
            return self._relaxation.within(box, start)
        if self._is_sampled:
            self._relax(self._sample_size(_LARGE_SAMPLE), tree.root.slopes)
        return self._relaxation.within(box)

    def _near_best(self, is_free: Bools) -> FirstOrder | None:
        assert self.pricing.best is not None
        designs, best, is_held = self._designs, self.pricing.best.design, self._designs.is_integer & ~is_free
        box = designs.tightened(np.where(is_held, best, designs.box[0]), np.where(is_held, best, designs.box[1]))
        return self._relaxation.within(box) if box else None

    def _neighbourhood(self) -> Bools:
        """Some sites with all their lanes, and twice that share of any other columns."""
        designs, random = self._designs, self._random
        share = random.uniform(*_NEIGHBOURHOOD)
        is_picked = random.uniform(size=designs.ends.max() + 2) < share
        is_alone = random.uniform(size=designs.member_count) < 2 * share
        return np.where(designs.ends[0] < 0, is_alone[designs.members], is_picked[designs.ends].any(axis=0))
