"""Where the shipped specs are, and what cases they have."""

import re
from pathlib import Path

SPECS = Path(__file__).parents[2] / "specs"
PAPERS = SPECS / "papers"
EXAMPLES = SPECS / "examples"


def case_names(spec):
    return re.findall(r"^case (\w+)", spec.read_text(encoding="utf-8"), re.MULTILINE)
