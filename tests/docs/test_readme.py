"""The README shows a real spec."""

from tests.docs.pages import ROOT, examples_in


def test_the_readme_shows_the_spec_that_its_command_solves():
    first = next(each for each in examples_in(ROOT / "README.md") if each.language == "scn")

    assert first.text == (ROOT / "specs" / "examples" / "depots.scn").read_text(encoding="utf-8")
