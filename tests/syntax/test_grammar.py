import pytest

from scndsl.syntax import grammar
from tests.syntax.trees import parsed, shown


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(grammar, "user_cache_path", lambda *_, **__: tmp_path / "cache")
    return tmp_path / "cache"


def parse_afresh():
    grammar.parser.cache_clear()
    assert shown(parsed("let x = 1 + 2")) == "[Let(x, (1 + 2))]"


def test_a_second_run_reads_the_cache_and_leaves_it_alone(folder):
    parse_afresh()
    (saved,) = folder.iterdir()
    before = saved.stat()
    parse_afresh()
    assert (saved.stat().st_ino, saved.stat().st_mtime_ns) == (before.st_ino, before.st_mtime_ns)


def test_a_damaged_cache_is_replaced(folder):
    parse_afresh()
    (saved,) = folder.iterdir()
    saved.write_bytes(saved.read_bytes()[:500])
    parse_afresh()
    assert saved.stat().st_size > 500


def test_no_cache_is_needed(folder):
    folder.write_text("in the way")
    parse_afresh()
    assert folder.read_text() == "in the way"
