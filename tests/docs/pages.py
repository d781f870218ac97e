"""The fenced examples in the manual.

A fence's first word is its language. A second word is `untested`, or the name under which the page's other examples
find the block as a file.
"""

import re
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
FENCE = re.compile(r"^```(\w*) ?(\S*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


class Example(NamedTuple):
    page: Path
    line: int
    language: str
    name: str
    text: str

    def __str__(self):
        return f"{self.page.name}:{self.line}"


def examples_in(page):
    text = page.read_text(encoding="utf-8")
    found = (Example(page, text.count("\n", 0, each.start()) + 1, *each.groups()) for each in FENCE.finditer(text))
    return [each for each in found if each.name != "untested"]


def examples(*languages):
    return [each for page in PAGES for each in examples_in(page) if each.language in languages]


def lay_out(page, folder):
    """Write the page's files, beside the shipped specs."""
    (folder / "specs").symlink_to(ROOT / "specs")
    for each in examples_in(page):
        if each.name:
            (folder / each.name).parent.mkdir(exist_ok=True)
            (folder / each.name).write_text(each.text, encoding="utf-8")
