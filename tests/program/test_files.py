import itertools

import attrs
import highspy
import numpy as np
import pyscipopt
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy import sparse

from scndsl.diagnostics import SpecError
from scndsl.program import flat
from scndsl.program.files import write_model
from scndsl.program.nonlinear import Operator
from tests.program.programs import INF, SPAN, cone, family, graph, program

seeded = settings(derandomize=True, deadline=None, database=None, max_examples=30)


def read_by_highs(path):
    highs = highspy.Highs()
    highs.silent()
    assert highs.readModel(str(path)) != highspy.HighsStatus.kError
    return highs


def by_highs(path):
    """The optimum (None if infeasible), whether it is a maximum, and how many columns were read."""
    highs = read_by_highs(path)
    highs.run()
    value = {"kOptimal": highs.getObjectiveValue(), "kInfeasible": None}[highs.getModelStatus().name]
    return value, highs.getLp().sense_ == highspy.ObjSense.kMaximize, highs.getNumCol()


def by_scip(path):
    model = pyscipopt.Model()
    model.hideOutput()
    model.readProblem(str(path))
    count = model.getNVars()
    model.optimize()
    assert model.getStatus() in ("optimal", "infeasible")
    return model.getObjVal() if model.getNSols() else None, model.getObjectiveSense() == "maximize", count


def by_gurobi(path):
    gurobipy = pytest.importorskip("gurobipy")
    with gurobipy.Env(params={"OutputFlag": 0, "DualReductions": 0}) as env, gurobipy.read(str(path), env) as model:
        model.optimize()
        assert model.Status in (gurobipy.GRB.OPTIMAL, gurobipy.GRB.INFEASIBLE)
        return model.ObjVal if model.SolCount else None, model.ModelSense < 0, model.NumVars


@pytest.fixture(scope="module", params=["model.lp", "model.mps"])
def path(request, tmp_path_factory):
    return tmp_path_factory.mktemp("files") / request.param


every_reader = pytest.mark.parametrize("read", [by_highs, by_scip, by_gurobi])
quadratic_readers = pytest.mark.parametrize("read", [by_scip, by_gurobi])

LINEAR = {
    # x = 2 and y = 2 give 10, which beats x = 3 and y = 0.
    "a maximum with a constant": (
        program([(3, 0, INF, 1), (2, 0, 2, 0)], [(-INF, [2, 1], 6.5)], maximize=True, constant=-4.5),
        5.5,
    ),
    "both ends of ranged rows": (program([(1, -INF, INF, 0), (-1, 0, INF, 0)], [(-2, [1, 0], 5), (1, [0, 1], 7)]), -9),
    "a free row": (program([(1, -3, 1, 0), (0, 0, INF, 0)], [(-INF, [1, 1], INF)]), -3),
    "an empty row that holds": (program([(1, 2, 3, 0)], [(-1, [0], INF)]), 2),
    "an empty row that cannot hold": (program([(1, 2, 3, 0)], [(1, [0], INF)]), None),
    "a row whose bounds cross": (program([(1, 0, 9, 0)], [(2, [1], 1)]), None),
    "negative and fixed bounds": (program([(-1, -INF, -2, 0), (1, -7, -3, 0), (1, 4, 4, 0), (-1, 0, 0, 0)]), -1),
    "whole numbers with no upper bound": (
        program([(-1, 0, INF, 1), (-1, 2, INF, 1)], [(-INF, [1, 0], 7.5), (-INF, [0, 1], 9.5)]),
        -16,
    ),
    "whole numbers with no lower bound": (
        program([(1, -INF, INF, 1), (1, -INF, 5, 1)], [(-7.5, [1, 0], INF), (-2.5, [0, 1], INF)]),
        -9,
    ),
    "binaries, fixed or not": (program([(-1, 0, 1, 1), (-2, 0, 0, 1), (0, 0, INF, 0), (4, 1, 1, 1), (1, -1, 1, 1)]), 2),
    "an empty objective": (program([(0, 0, 1, 0)], [(1, [1], 1)]), 0),
    "only a constant": (program([(0, 0, 1, 0)], [(1, [1], 1)], constant=1), 1),
    "no columns": (program([], maximize=True, constant=12.5), 12.5),
    "no columns and a row that cannot hold": (program([], [(1, [], 1)]), None),
}


@every_reader
@pytest.mark.parametrize("case", LINEAR)
def test_a_file_has_the_optimum_sense_and_columns_of_its_program(path, read, case):
    model, optimum = LINEAR[case]
    write_model(model, path)
    holds_constant = path.suffix == ".lp" and model.goals[0].constant != 0 and read is not by_gurobi
    count = max(model.column_count, 1) + holds_constant
    assert read(path) == (pytest.approx(optimum), model.goals[0].maximize, count)


@every_reader
@pytest.mark.parametrize("cost", [1, -1])
def test_bounds_of_each_kind_may_follow_each_other(path, read, cost):
    kinds = [(0, INF), (0, 1), (0, 4), (2, INF), (-3, INF), (-INF, INF), (-INF, 5), (-INF, -2), (-4, -1), (3, 3)]
    bounds = np.array([kind for pair in itertools.product(kinds, kinds) for kind in pair])
    columns = [(cost, *kind, n % 3 == 0) for n, kind in enumerate(bounds)]
    write_model(program(columns, [(-9, row, 9) for row in np.eye(len(bounds))]), path)
    assert read(path)[0] == pytest.approx((cost * bounds.clip(-9, 9)).min(axis=1).sum())


def ladder(count, **more):
    """Column n costs 1 and row n holds it at n + 0.5 or more. Odd columns are whole numbers."""
    rows = [(n + 0.5, np.eye(count)[n], 99) for n in range(count)]
    optimum = sum(n + (1 if n % 2 else 0.5) for n in range(count))
    return program([(1, -1, 100, n % 2) for n in range(count)], rows, **more), optimum


AWKWARD = [
    "New York",
    "New-York",
    "New_York",
    "new york",
    "São Paulo",
    "Sao Paulo",
    "東京",
    "京都",
    "",
    "a,b",
    "x" * 300,
]
AWKWARD += ["x" * 301, "1e5", "-", "+", "a\nb", "\\", "'MARKER'", "$", "*", "\u0301", "New_York~2", "New York"]
KEYWORDS = "e1 E e inf inflow Infinity nan nano free end st bounds bound max min Minimize subject to bin gen general"
KEYWORDS += " int integer semi sos RHS BOUND RANGES NAME ROWS MARKER OBJSENSE ENDATA débit debit 東 x0 r0 cost a b"


@every_reader
@seeded
@given(labels=st.lists(st.text(max_size=5), min_size=1, max_size=6), name=st.text(min_size=1), title=st.text())
@example(labels=AWKWARD, name="flow", title="Two\nlines\r\nEnd")
@example(labels=AWKWARD, name="n" * 400, title="東" * 2000)
def test_no_label_or_title_changes_the_optimum(path, read, labels, name, title):
    families = (family(name, labels, labels[::-1], labels),)
    model, optimum = ladder(len(labels), column_families=families, row_families=families, title=title, goal=name)
    write_model(model, path)
    assert read(path) == (pytest.approx(optimum), False, len(labels))


@every_reader
@pytest.mark.parametrize("labels", [(), (["a"],)])
def test_a_family_may_be_named_like_a_keyword_or_a_number(path, read, labels):
    families = tuple(family(name, *labels) for name in KEYWORDS.split())
    model, optimum = ladder(len(families), column_families=families, row_families=families)
    write_model(model, path)
    assert read(path) == (pytest.approx(optimum), False, len(families))


def test_names_are_readable(path):
    flows = family("flow", ["Leeds", "São Paulo", "A-B", ""], ["York", "A B", "", "York"], periods=["2"])
    write_model(ladder(4, column_families=(flows,))[0], path)
    names = ["flow(Leeds,York,2)", "flow(Sao_Paulo,A_B~2,2)", "flow(A_B,2)", "flow(York,2)"]
    assert read_by_highs(path).getLp().col_names_ == names


def test_long_labels_give_short_names_and_lines(path):
    labels = [f"{'x' * 300}{n}" for n in range(12)]
    families = (family("flow", *[labels] * 8),)
    rows = [(1, np.full(12, 1 / 3), INF)] * 12
    write_model(program([(1, 0, 1, 0)] * 12, rows, column_families=families, row_families=families), path)
    lp = read_by_highs(path).getLp()
    assert len(set(lp.col_names_)) == len(set(lp.row_names_)) == 12
    assert max(map(len, lp.col_names_ + lp.row_names_)) <= 100
    assert max(map(len, path.read_text().splitlines())) < 999


@pytest.mark.parametrize("piece_entries", [7, 100_000])
def test_every_double_reads_back_exactly(path, monkeypatch, piece_entries):
    monkeypatch.setattr(flat, "PIECE_ENTRIES", piece_entries)
    rng = np.random.default_rng(1)

    def draw(*shape):
        return rng.choice([-1, 1], shape) * np.where(rng.random(shape) < 0.3, 1, 10 ** rng.uniform(-8, 12, shape))

    costs, (lower, upper), sides = draw(40), np.sort(draw(2, 40), axis=0), np.sort(draw(2, 15), axis=0)
    sides[1] += 3
    matrix = draw(15, 40) * (rng.random((15, 40)) < np.linspace(0, 1, 15)[:, None])
    is_integer = rng.random(40) < 0.5
    families = (family("x", list("abcde"), periods=list("12345678")),)
    rows = list(zip(sides[0], matrix, sides[1], strict=True))
    columns = np.column_stack([costs, lower, upper, is_integer])
    write_model(program(columns, rows, column_families=families), path)

    lp = read_by_highs(path).getLp()
    read = sparse.csc_array((lp.a_matrix_.value_, lp.a_matrix_.index_, lp.a_matrix_.start_), (30, 40))
    assert lp.col_names_ == [f"x({member},{period})" for member in "abcde" for period in "12345678"]
    assert np.array_equal([lp.col_cost_, lp.col_lower_, lp.col_upper_], [costs, lower, upper])
    assert [kind == highspy.HighsVarType.kInteger for kind in lp.integrality_] == is_integer.tolist()
    assert np.array_equal([lp.row_lower_[0::2], lp.row_upper_[1::2]], sides)
    assert np.array_equal(read.toarray(), matrix.repeat(2, axis=0))


def test_the_constant_reads_back_exactly_beside_a_column_called_constant(path):
    write_model(program([(0, 5, 5, 0)], constant=0.1 + 0.2, column_families=(family("Constant"),)), path)
    assert by_highs(path)[0] == 0.1 + 0.2


def with_node(operator, right, sense, x=(1, 9)):
    """Push y against `operator(x + 3, right)`, from above if the sense is 1. `right` is [of x, constant]."""
    nodes = [(operator, [1, 0, 0, 3], [right[0], 0, 0, right[1]])]
    return program([(0, *x, 0), (1, -500, 500, 0)], maximize=sense < 0, graph=graph(nodes, [(1, sense, 0)]))


QUADRATIC = {
    # The distance from (x, 4) to (1, 0), with x at least 4, is 5.
    "a cone": (program([(0, 4, 9, 0), (1, 0, INF, 0)], cones=cone(1, 1, [[1, 0, -1], [0, 0, 4]])), 5),
    # 36 <= a b, so a + 4 b is least at a = 12 and b = 3.
    "a rotated cone": (program([(1, 0, INF, 0), (4, 0, INF, 0)], cones=cone(0, 1, [[0, 0, 6]])), 24),
    "a product": (with_node(Operator.PRODUCT, [-1, 11], -1), 49),  # (x + 3) (11 - x) at x = 4
    "a square": (with_node(Operator.POWER, [0, 2], 1), 16),
    "a square root": (with_node(Operator.POWER, [0, 0.5], 0), 2),
    "a quotient": (with_node(Operator.QUOTIENT, [1, 0], -1), 4),  # (x + 3) / x at x = 1
    # y >= (x x) x is 8 at x = 2, and z >= the length of (y, 6) is then 10.
    "nested terms and a cone, with families and a ranged row": (
        program(
            [(0, 0, 9, 0), (0, 0, 999, 0), (1, 0, INF, 0)],
            [(2, [1, 0, 0], 5)],
            graph=graph(
                [
                    (Operator.POWER, [1, 0, 0, 0, 0, 0], [0, 0, 0, 0, 0, 2]),
                    (Operator.PRODUCT, [0, 0, 0, 1, 0, 0], [1, 0, 0, 0, 0, 0]),
                ],
                [(1, 1, 1)],
            ),
            cones=cone(2, 2, [[0, 1, 0, 0], [0, 0, 0, 6]]),
            column_families=(family("v", list("xyz")),),
            row_families=(family("least"),),
        ),
        10,
    ),
}


@quadratic_readers
@pytest.mark.parametrize("case", QUADRATIC)
def test_cones_and_quadratic_terms_keep_their_optimum(path, read, case):
    model, optimum = QUADRATIC[case]
    write_model(model, path)
    assert read(path)[0] == pytest.approx(optimum, rel=1e-4)


@pytest.mark.parametrize(
    "model",
    [
        with_node(Operator.LOG, [0, 0], 1),
        with_node(Operator.POWER, [0, 0.7], 1),
        with_node(Operator.QUOTIENT, [1, 0], 1, x=(-3, INF)),
    ],
)
def test_a_term_that_is_not_quadratic_is_refused_at_its_line(tmp_path, path, model):
    with pytest.raises(SpecError, match="listing") as caught:
        write_model(model, tmp_path / path.name)
    assert caught.value.errors[0].span == SPAN
    assert not any(tmp_path.iterdir())


def test_the_first_goal_is_written_and_the_suffix_may_be_in_capitals(tmp_path):
    model = program([(1, 2, 3, 0)])
    other = attrs.evolve(model.goals[0], name="other", maximize=True)
    write_model(attrs.evolve(model, goals=(*model.goals, other)), tmp_path / "A.MPS")
    assert by_highs((tmp_path / "A.MPS").rename(tmp_path / "b.mps")) == (2, False, 1)


@pytest.mark.parametrize(
    ("name", "message"),
    [("a.txt", r"\.lp or \.mps"), ("absent/a.lp", "no folder"), ("folder.lp", "cannot be written")],
)
def test_a_path_that_will_not_do_is_an_error_and_leaves_nothing(tmp_path, name, message):
    (tmp_path / "folder.lp").mkdir()
    with pytest.raises(SpecError, match=message):
        write_model(program([(1, 2, 3, 0)]), tmp_path / name)
    assert [each.name for each in tmp_path.rglob("*")] == ["folder.lp"]


def test_an_interrupted_write_leaves_the_old_file_as_it_was(tmp_path, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("scndsl.program.lp._bounds", interrupt)
    (tmp_path / "a.lp").write_text("old")
    with pytest.raises(KeyboardInterrupt):
        write_model(program([(1, 2, 3, 0)]), tmp_path / "a.lp")
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]
