"""The guide shows the packages that are installed and tried by .ci/plugins."""

import pytest

from tests.docs.pages import ROOT

PACKAGE = ROOT / "docs" / "plugins" / "scndsl-cbc"


@pytest.mark.parametrize("name", ["scndsl_cbc.py", "pyproject.toml", "test_cbc.py"])
def test_the_guide_shows_each_file_whole(name):
    assert (PACKAGE / name).read_text() in (ROOT / "docs" / "plugins.md").read_text(encoding="utf-8")


def test_the_solver_is_under_60_lines():
    assert len((PACKAGE / "scndsl_cbc.py").read_text().splitlines()) < 60
