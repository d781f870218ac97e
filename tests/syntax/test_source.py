import pytest

from scndsl.diagnostics import Span, SpecError
from scndsl.syntax.source import read_spec

USE_LINE = Span("main.scn", 3, 5)


def refusal(path):
    with pytest.raises(SpecError) as raised:
        read_spec(path, USE_LINE)
    (error,) = raised.value.errors
    assert error.span == USE_LINE
    return error.message


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_the_usual_encodings_give_the_same_text(tmp_path, encoding):
    (tmp_path / "a.scn").write_bytes('model "Köln €"'.encode(encoding))
    assert read_spec(tmp_path / "a.scn", None) == 'model "Köln €"'


@pytest.mark.parametrize("name", ["bsae.scn", "base"])
def test_a_missing_spec_suggests_its_neighbour(tmp_path, name):
    (tmp_path / "base.scn").touch()
    assert "Did you mean base.scn?" in refusal(tmp_path / name)


def test_a_folder_is_refused(tmp_path):
    assert "is a folder" in refusal(tmp_path)


def test_a_file_that_cannot_be_opened_is_refused(tmp_path):
    assert "cannot be read" in refusal(tmp_path / ("a" * 1000))


@pytest.mark.parametrize("content", [b"PK\x03\x04", b"\x81\x8d", b"\xff\xfea"])
def test_a_binary_file_is_refused(tmp_path, content):
    (tmp_path / "a.scn").write_bytes(content)
    assert "not a text file" in refusal(tmp_path / "a.scn")


def test_a_huge_file_is_refused(tmp_path):
    with (tmp_path / "a.scn").open("wb") as stream:
        stream.truncate(51 * 1024 * 1024)
    assert "50 MB" in refusal(tmp_path / "a.scn")


def test_a_table_given_as_the_spec_is_one_error(tmp_path):
    (tmp_path / "depots.csv").write_text("id,capacity\nLeeds,5\n")
    assert "is a table, not a spec" in refusal(tmp_path / "depots.csv")
