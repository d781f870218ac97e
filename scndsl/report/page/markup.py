"""From blocks to HTML. Jinja escapes every piece of text, and data travels as JSON that cannot close its tag."""

from functools import cache
from importlib.resources import files
from importlib.util import find_spec
from pathlib import Path

import jinja2

from scndsl.report.page.blocks import Chart, Network, Page
from scndsl.report.page.contents import DETAILS, page_of
from scndsl.results.saved import Saved

_MOST_BYTES = 14_500_000


@cache
def templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(asset),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    environment.globals["asset"] = asset
    return environment


def asset(name: str) -> str:
    return files(__package__).joinpath(name).read_text(encoding="utf-8")


def page_bytes(saved: Saved) -> bytes:
    """With pictures of as many solutions as leave it small enough to mail."""
    for detail in DETAILS:
        content = _html(page_of(saved, detail)).encode(errors="backslashreplace")
        if len(content) <= _MOST_BYTES or len(saved.document.get("solutions", ())) <= DETAILS[-1].pictured:
            break
    return content


def _html(page: Page) -> str:
    sections = [*page.sections, *(section for design in page.designs.values() for section in design), *page.closing]
    has_pictures = any(isinstance(block, Chart | Network) for section in sections for block in section.blocks)
    return templates().get_template("page.html").render(page=page, plotly=_plotly() if has_pictures else "")


@cache
def _plotly() -> str:
    """The script alone, without the time that importing its Python package takes."""
    spec = find_spec("plotly")
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError("plotly")
    return (Path(spec.origin).parent / "package_data" / "plotly.min.js").read_text(encoding="utf-8")
