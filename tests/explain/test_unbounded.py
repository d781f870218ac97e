"""What makes money without limit is named, with what one unit gains."""

import pytest

from scndsl.plugin.registry import installed
from tests.explain.specs import DIRECT, marked, reasons, table, text

SOLVERS = [name for name, each in installed().backends.items() if each.open_session and each.missing() is None]
HUBS = table("echelon Hubs", "id", "A", "B", "C", "D")
LOOP = ("A B 2", "B C 1", "C A -7", "C D 1")


def test_a_loop_is_named_with_its_negative_cost():
    (reason,) = reasons(HUBS + table("route Hubs -> Hubs", "from to unit_cost", *LOOP), "unbounded")
    assert "round A -> B -> C -> A lowers cost by 4" in reason.message
    assert "A capacity on A -> B would be enough" in reason.message
    assert (marked(reason.span), reason.amount) == ("-7", 4)


def test_one_cure_is_not_called_enough_for_two_loops():
    lanes = table("route Hubs -> Hubs", "from to unit_cost", "A B 1", "B A -2", "C D 1", "D C -5")
    found = reasons(HUBS + lanes, "unbounded")
    assert sorted(each.amount for each in found) == [1, 4]
    assert "would together be enough" in found[0].message


def test_a_path_to_a_paid_disposal_is_named():
    plant = table("echelon Plants", "id supply supply_cost", "P unlimited 1")
    store = table("echelon Stores", "id demand disposal_cost", "X 10 -3")
    (reason,) = reasons(plant + store + DIRECT, "unbounded")
    assert "made at P, sent along P -> X and disposed of at X lowers cost by 2" in reason.message


@pytest.mark.parametrize(
    ("spec", "phrase"),
    [
        ("var x\nvar y\nconstraint c: x - y <= 3\nobjective gain: maximize 2 * x", "more of x, with y in step"),
        ("var x: integer >= -unlimited\nobjective z: minimize x", "A lower bound on x would be enough"),
        ("var x\nvar y <= 3\nobjective gain: maximize x + sqrt(y)", "more of x raises gain by 1"),
        ("var x\nvar y <= 3\nobjective a: maximize y\nobjective b: maximize x", "more of x raises b by 1"),
    ],
)
def test_a_variable_is_named(spec, phrase):
    assert phrase in text(reasons(spec, "unbounded"))


@pytest.mark.parametrize("backend", SOLVERS)
@pytest.mark.parametrize("kind", ["", ": integer"])
def test_no_plan_is_not_mistaken_for_no_best_plan(backend, kind):
    # x could grow without end, but y + z cannot be both 1 and 2.
    spec = f"var x{kind}\nvar y{kind}\nvar z\nconstraint one: y + z <= 1\nobjective gain: maximize x\n"
    assert "more of x" in text(reasons(spec, "unbounded", backend=backend))
    assert "the constraint two" in text(reasons(spec + "constraint two: y + z >= 2", backend=backend))
