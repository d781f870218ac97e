"""The README shows a real spec."""

from tests.docs.pages import ROOT, examples_in


def test_the_readme_opens_with_the_spec_that_its_command_solves():
    first = examples_in(ROOT / "README.md")[0]

    assert first.text == (ROOT / "specs" / "examples" / "depots.scn").read_text(encoding="utf-8")
