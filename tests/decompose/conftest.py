import pytest

from scndsl_decompose import search


@pytest.fixture
def short_search(monkeypatch):
    """The search gives up as soon as it makes no progress."""
    monkeypatch.setattr(search, "_GRACE", (0.5, 0.5))
    monkeypatch.setattr(search, "_PROGRESS", 0.3)
