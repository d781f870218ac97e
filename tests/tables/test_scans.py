"""The scans of a file's bytes see across the ends of their blocks."""

import pytest

from scndsl.tables import scans


@pytest.fixture(autouse=True)
def _small_blocks(monkeypatch):
    monkeypatch.setattr(scans, "_BLOCK", 4)


@pytest.mark.parametrize("shift", range(5))
def test_a_pair_is_found_wherever_it_falls(shift):
    start = b"x" * shift
    assert [scans.has_beside(start + each, ord(" "), b",\n") for each in (b"a ,b", b"a\n b", b"a b,")] == [1, 1, 0]
    assert [scans.has_lone_return(start + each) for each in (b"a\rb\r\n", b"a\r\nb\r\n")] == [True, False]
    assert scans.beyond_ascii(start + "Köln, Cafe\u0301".encode()).decode() == "Köe\u0301"
