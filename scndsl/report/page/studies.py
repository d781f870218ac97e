"""Each study's sections."""

from scndsl.report.page.blocks import Section
from scndsl.results.saved import Saved


def study_sections(saved: Saved) -> list[Section]:
    return []
