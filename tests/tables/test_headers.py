import pytest

from scndsl.tables.headers import fold
from tests.tables.support import read, texts

FOLDS = {
    "Fixed Cost ($)": "fixed_cost", "fixedCost": "fixed_cost", "FIXED-COST": "fixed_cost", "Capacity [t]": "capacity",
    "Capacity, t": "capacity", "Cost, fixed": "cost_fixed", "Rate €/t": "rate", "ID": "id", "SiteID": "site_id",
    "CO2": "co2", "CO2Cost": "co2_cost", "SKUs": "skus", "Größe": "größe", "मांग": "मांग", "Unit\ncost": "unit_cost",
    "(Units/month)": "units_month", "": "",
}  # fmt: skip


@pytest.mark.parametrize(("header", "name"), FOLDS.items())
def test_headers_fold_to_snake_case_and_stay_there(header, name):
    assert fold(header) == fold(name) == name


@pytest.mark.parametrize("expected", [(), ("id",)])
@pytest.mark.parametrize(
    "above",
    ["Depots\n", "Depots,,\n,,\n", "Depots, 2027\n\n", "# by road, rail, sea\n", "Author:,Planning,2027\n", "\n\n"],
)
def test_the_header_is_found_below_titles_and_notes(tmp_path, above, expected):
    table = read(tmp_path, f"{above}id,a,b\nX,1,2\nY,3,4\n", expected)
    assert texts(table) == {"id": ["X", "Y"], "a": ["1", "3"], "b": ["2", "4"]}
    assert table.locate(-1, 0).line == above.count("\n") + 1


def test_an_expected_name_finds_the_header_below_a_note_of_the_same_width(tmp_path):
    assert texts(read(tmp_path, "Draft, not final\nid,a\nX,1\n")) == {"id": ["X"], "a": ["1"]}
    assert texts(read(tmp_path, "Depots\nid\nX\n")) == {"id": ["X"]}
    assert texts(read(tmp_path, "From:,May,To:,June\nid\nX\n")) == {"id": ["X"]}


def test_a_label_that_spells_a_key_is_not_taken_for_the_header(tmp_path):
    assert texts(read(tmp_path, ",A,B\nCA,1,2\nID,3,4\n"))[""] == ["CA", "ID"]


def test_a_matrix_of_years_is_found_below_its_title(tmp_path):
    table = read(tmp_path, "Demand\nStore,2027,2028\nYork,1,2\n")
    assert [column.header for column in table.columns] == ["Store", "2027", "2028"]


def test_repeated_headers_are_left_for_the_caller(tmp_path):
    assert [column.name for column in read(tmp_path, "id,Cost,cost\nX,1,2\n").columns] == ["id", "cost", "cost"]
