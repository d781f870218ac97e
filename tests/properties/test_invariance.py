"""Properties that need no known answer: the same network, put another way, has the same answer."""

import highspy
import pyscipopt
import pytest

import scndsl
from tests.properties.cases import NEEDS_CAPACITY, SEEDS, agree, case, solve
from tests.properties.features import change_values, copied
from tests.properties.network import MONEY
from tests.properties.oracle import Answer
from tests.properties.render import render

STYLES = ["shuffle_rows", "awkward_labels", "split_tables", "reorder_statements"]
EVERY_STYLE = dict.fromkeys(STYLES, True)


def share_of_seeds(turn):
    """Each property takes its own eighth of the networks."""
    return [seed for seed in SEEDS if seed % 8 == turn]


def assert_same(found, expected, spec):
    assert agree(found, expected), f"{found}, not {expected}:\n{spec}"


@pytest.mark.parametrize(
    ("style", "seed"), [(style, seed) for turn, style in enumerate(STYLES) for seed in share_of_seeds(turn)]
)
def test_how_a_spec_is_written_leaves_the_answer_as_it_was(style, seed):
    network, _ = case(seed)
    spec = render(network, seed, **{style: True})

    assert_same(solve(spec), solve(render(network)), spec)


@pytest.mark.parametrize("seed", share_of_seeds(4))
def test_costs_a_thousand_times_as_large_give_an_optimum_a_thousand_times_as_large(seed):
    network, _ = case(seed)
    dearer = copied(network)
    change_values(MONEY, lambda amount: 1000 * amount, dearer)
    for term in dearer.objective.terms:
        if term.quantity not in ("cost", "profit"):
            term.factor *= 1000
    spec = render(dearer)

    found = solve(spec)

    assert_same(Answer(found.status, found.optimum and found.optimum / 1000), solve(render(network)), spec)


@pytest.mark.parametrize("backend", ["scip", "gurobi"])
@pytest.mark.parametrize("seed", share_of_seeds(5) + share_of_seeds(6))
def test_the_back_ends_agree(backend, seed):
    if backend == "gurobi":
        pytest.importorskip("gurobipy")
    spec = render(case(seed)[0])

    assert_same(solve(spec, backend), solve(spec), spec)


def read_by_highs(path):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 0)
    assert highs.readModel(str(path)) != highspy.HighsStatus.kError
    highs.run()
    return highs.getObjectiveValue() if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal else None


def read_by_scip(path):
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.readProblem(str(path))
    scip.optimize()
    return scip.getObjVal() if scip.getStatus() == "optimal" else None


@pytest.mark.parametrize("seed", share_of_seeds(7))
def test_written_files_have_the_same_optimum_whatever_the_labels(seed, tmp_path):
    spec = render(case(seed)[0], seed, **EVERY_STYLE)
    expected = solve(spec)

    for path in [tmp_path / "model.lp", tmp_path / "model.mps"]:
        if expected == NEEDS_CAPACITY:
            with pytest.raises(scndsl.SpecError, match="capacity"):
                scndsl.loads(spec).compile(path)
            continue
        scndsl.loads(spec).compile(path)
        for read in [read_by_highs, read_by_scip]:
            assert_same(Answer(expected.status, read(path)), expected, f"{path.name}, {read.__name__}\n{spec}")
