"""The summary, for the kinds of study that a planner brings."""

from tests.cli.studies import NET


def words(ran):
    assert ran.code == 0, ran.err
    assert len(ran.out.splitlines()) <= 24
    return " ".join(ran.out.split())


def test_new_sites_are_counted_apart_from_existing_ones(scndsl):
    change = 'status["Derby"] = "existing"; fixed_cost["Derby"] = 0'

    text = words(scndsl("solve", "net.scn", "--set", change))

    assert "Open none of 1 new Depots Keep 1 of 1 existing Depots: Derby" in text


def test_a_long_list_of_sites_runs_on_while_there_is_room(scndsl):
    rows = "\n".join(f"| Warehouse {n} |" for n in range(20))
    text = f"echelon Depots {{\n| id |\n{rows}\nfixed_cost = 1; supply = 1; demand = 1\n}}"

    assert ", ".join(f"Warehouse {n}" for n in range(20)) in words(scndsl("solve", "it.scn", text=text))


def test_profit_is_shown_once_and_as_an_expectation(scndsl):
    change = "price[c in Stores] = 10; objective maximize profit"

    text = words(scndsl("solve", "it.scn", "--set", change, text=NET + "scenarios a, b"))

    assert "Expected profit 330.00 maximised Expected cost 170.00" in text
    assert text.count("Expected profit") == 1


def test_an_objective_that_was_ignored_is_marked_with_the_way_to_break_ties(scndsl):
    text = words(scndsl("solve", "net.scn", "--case", "two", "--objective", "depots"))

    assert "depots 2.00 maximised" in text
    assert "not optimised" in text
    assert "--priority depots,cost" in text


def test_a_partial_loss_says_how_much_was_lost(scndsl):
    text = NET + "reliability Depots { uptime = 90%; loss = 50% }\nscenarios enumerate"

    summary = words(scndsl("solve", "it.scn", "--set", "shortage_cost[c in Stores] = 9", text=text))

    # Leeds is left with 30, all for York.
    assert f"cost {100 + 30 + 20 * 9}.00, 60.0% served: 50% of Leeds down (probability 10%)" in summary


def test_a_binary_is_a_list_of_what_was_picked(scndsl):
    text = "var pick[i in 1..3]: binary\nobjective z: maximize pick[1] - pick[2] + pick[3]"

    assert words(scndsl("solve", "it.scn", text=text)).startswith("pick = 1 for: 1, 3 z 2.00 maximised")


def test_no_figure_is_cut_however_large(scndsl):
    text = """
        scenarios a_very_long_name_for_calm, a_very_long_name_for_a_storm
        echelon Shops {
          | id | scenario                     | demand |
          | S  | a_very_long_name_for_calm    | 1e6    |
          | S  | a_very_long_name_for_a_storm | 3e6    |
          supply = 2e6; supply_cost = 1e6; shortage_cost = 2e6
        }
    """

    summary = words(scndsl("solve", "it.scn", text=text))

    assert "cost 4,000,000,000,000, 66.7% served" in summary
    assert "probability 50%)" in summary
    assert ",..." not in summary
    assert "0..." not in summary
