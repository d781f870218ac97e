import csv
import hashlib
import io

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from scndsl.diagnostics import SpecError
from scndsl.tables import cells, delimited
from scndsl.tables.read import read_table
from scndsl.tables.table import Dialect
from tests.tables.support import IN_SPEC, errors, numbers, read, texts, underlined

CLEAN = "id,demand\nKöln,5\n007,12\nNA,\n"
SAVED = {
    **{f"delimiter {each!r}": CLEAN.replace(",", each) for each in ",;\t|"},
    **{f"line end {each!r}": CLEAN.replace("\n", each) for each in ("\r\n", "\r", "\r\r\n")},
    **{each: CLEAN.encode(each) for each in ("utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32", "cp1252")},
    "sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "no last line end": CLEAN.rstrip(),
    "spaces": ' id , demand\n Köln\xa0, "5" \n007\u200b,\t12\nNA, \n',
    "quotes": '"id","demand"\n"Köln","5"\n"007",12\n"NA",""\n',
    "decomposed": CLEAN.replace("ö", "o\u0308"),
    "empty rows and columns": ",,,\n,id,,demand\n\n,Köln,,5\n,,,\n,007,,12\n,NA,,\n,,,\n",
    "short row": CLEAN.replace("NA,", "NA"),
    "trailing delimiters": "id,demand\nKöln,5,\n007,12,\nNA,,\n",
}
fuzz = settings(derandomize=True, deadline=None, database=None, max_examples=300)


@pytest.mark.parametrize("way", SAVED)
def test_every_way_of_saving_gives_the_same_table(tmp_path, way):
    assert texts(read(tmp_path, SAVED[way])) == {"id": ["Köln", "007", "NA"], "demand": ["5", "12", None]}


def test_the_delimiter_is_not_a_sign_that_only_cells_hold(tmp_path):
    assert texts(read(tmp_path, "id,tags\nX,a;b;c\n"))["tags"] == ["a;b;c"]
    assert texts(read(tmp_path, "Site;Cost, t\nX;1,5\n", ()))["cost"] == ["1,5"]
    assert texts(read(tmp_path, "id\nX;Y\nZ\n")) == {"id": ["X;Y", "Z"]}


def test_one_column_of_numbers_needs_no_quotes(tmp_path):
    assert numbers(read(tmp_path, "rate\n1,5\n2,25\n"), "rate") == [1.5, 2.25]


def test_options_settle_the_delimiter_and_encoding(tmp_path):
    table = read(tmp_path, "id:a\nŁódź:1\n".encode("cp1250"), delimiter=":", encoding="cp1250")
    assert texts(table) == {"id": ["Łódź"], "a": ["1"]}


def test_a_quote_inside_a_plain_cell_is_text(tmp_path):
    table = read(tmp_path, 'id,a\n12" pipe,1\n"Big" depot,2\n6" pipe,3\n')
    assert texts(table)["id"] == ['12" pipe', '"Big" depot', '6" pipe']


def test_a_cell_is_located_on_its_physical_line(tmp_path):
    content = 'Title\r\n\r\n,id,Need (t)\r\n,"a ""b""\r\nc",1\r\n\r\n,Köln, 25\r\n,Short\r\n'
    table = read(tmp_path, content)
    assert texts(table)["id"][0] == 'a "b"\nc'
    span = table.locate(1, 1)
    assert (span.line, span.column, span.note, span.text, underlined(span)) == (7, 3, "Need (t)", ",Köln, 25", "25")
    assert [table.locate(row, 1).line for row in (-1, 0, 2)] == [3, 5, 8]
    assert table.checksum == hashlib.sha256(content.encode()).hexdigest()


def test_all_faults_come_at_once_and_each_kind_is_counted(tmp_path):
    long, unclosed = errors(read, tmp_path, 'id,a\nX,1,200\nY,2,300\nZ,3,400\n"W,4\n"V",5\n')
    assert (long.span.line, long.span.column, unclosed.span.line) == (2, 3, 5)
    assert "too many cells" in long.title
    assert "2 more rows" in long.title
    assert "never closed" in unclosed.title


@pytest.mark.parametrize("content", ["id,a,note\nX,1,200,\nY,5,\n", "id,a,note\nY,5,\nX,1,200,", "p,q\n1,2,3\n"])
def test_a_row_that_an_unquoted_comma_has_shifted_is_refused(tmp_path, content):
    (error,) = errors(read, tmp_path, content)
    assert "too many cells" in error.title


def test_a_spreadsheet_error_is_no_key(tmp_path):
    (error,) = errors(read, tmp_path, "id,a\nX,1\n#REF!,2\n")
    assert (error.span.line, underlined(error.span)) == (3, "#REF!")


def test_one_bad_byte_does_not_turn_utf8_into_cp1252(tmp_path):
    (error,) = errors(read, tmp_path, "id\nKöln\nMünchen\n".encode() + b"Z\xfcrich\n")
    assert error.span.line == 4


@pytest.mark.parametrize(
    ("content", "options", "words"),
    [
        ("", {}, "is empty"),
        (",,\n \n", {}, "is empty"),
        (b"\x89PNG\0\0\0\0", {}, "not a table"),
        ("<html><table>", {}, "web page"),
        (b"PAR1 cut short PAR1", {}, "damaged"),
        (CLEAN, {"decimal": ";"}, "decimal mark"),
        (CLEAN, {"delimiter": "ab"}, "delimiter"),
        (CLEAN, {"encoding": "klingon"}, "encoding"),
        (CLEAN, {"sheet": "Rates"}, "no sheets"),
    ],
)
def test_a_fault_in_the_whole_file_points_at_the_spec(tmp_path, content, options, words):
    (error,) = errors(read, tmp_path, content, **options)
    assert error.span == IN_SPEC
    assert "table.csv" in error.title
    assert words in error.title


def test_a_missing_file_suggests_its_neighbour_and_a_folder_is_no_file(tmp_path):
    (tmp_path / "depots.csv").touch()
    assert errors(read_table, tmp_path / "depot.csv", Dialect(), IN_SPEC)[0].hint == "Did you mean depots.csv?"
    assert "is a folder" in errors(read_table, tmp_path, Dialect(), IN_SPEC)[0].title


def test_a_file_over_the_limit_is_refused(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(cells.MOST_BYTES + 1)
    assert "500 MB" in errors(read_table, tmp_path / "huge.csv", Dialect(), IN_SPEC)[0].title


@fuzz
@given(
    st.lists(st.lists(st.text('ab1é ,;|"\n', max_size=4), min_size=2, max_size=2), max_size=5), st.sampled_from(",;\t|")
)
def test_what_the_csv_module_writes_is_read_back(tmp_path_factory, rows, delimiter):
    content = io.StringIO()
    csv.writer(content, delimiter=delimiter).writerows([["id", "name"], *rows])
    table = read(tmp_path_factory.getbasetemp(), content.getvalue(), ("id", "name"))
    trimmed = [tuple(cell.strip() or None for cell in row) for row in rows]
    assert list(zip(*texts(table).values(), strict=True)) == [row for row in trimmed if any(row)]


@fuzz
@given(st.text('a1,,""\n\n \té\xa0', max_size=20))
def test_the_fast_reader_agrees_with_the_careful_one(tmp_path_factory, body):
    def outcome():
        try:
            return texts(read(tmp_path_factory.getbasetemp(), "id,a,b\n" + body, delimiter=","))
        except SpecError as error:
            return error.errors

    fast = outcome()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(delimited, "_read_quickly", lambda *_: None)
        assert outcome() == fast


@fuzz
@given(st.binary(max_size=40) | st.text('id1230.,;|\t"\r\n #:%-(é\ufeff', max_size=40).map(str.encode))
def test_any_bytes_give_a_table_or_a_spec_error(tmp_path_factory, content):
    try:
        table = read(tmp_path_factory.getbasetemp(), content)
        for place, column in enumerate(table.columns):
            assert all(table.locate(row, place).line > 0 for row in range(-1, table.height))
            assert len(column.text) == len(column.numbers()) == table.height
    except SpecError as error:
        found = error.errors
        assert found
        assert all(each.span for each in found)
