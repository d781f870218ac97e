"""Control characters and markup in labels do nothing in the terminal."""

import pytest

from scndsl.cli.main import run

LABEL = "[bold]a[/]\x1b[2J\x07\x9b\u202e"
SPEC = """
products from "t.csv" (distinct = product)
periods from "t.csv" (distinct = period)
scenarios from "t.csv" (distinct = scenario)
echelon Shops from "t.csv" { fixed_cost = 1 }
"""


@pytest.mark.parametrize(
    ("command", "supply", "code"),
    [("check", 2, 0), ("compile", 2, 0), ("solve", 2, 0), ("solve", 0, 3), ("solve", -1, 2)],
)
def test_a_label_is_shown_and_not_obeyed(tmp_path, capfd, monkeypatch, command, supply, code):
    monkeypatch.setenv("FORCE_COLOR", "1")
    rows = (f"{LABEL},{LABEL},{LABEL}{n},{LABEL}{n},{LABEL},{supply},1\n" for n in range(2))
    (tmp_path / "t.csv").write_text("id,product,period,scenario,option,supply,demand\n" + "".join(rows), "utf-8")
    (tmp_path / "it.scn").write_text(SPEC)
    assert run([command, str(tmp_path / "it.scn")]) == code
    shown = "".join(capfd.readouterr())
    assert "[bold]a[/]" in shown
    assert not any(harmful in shown for harmful in ("\x1b[2J", "\x07", "\x9b", "\u202e"))
