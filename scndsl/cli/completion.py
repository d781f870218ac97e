"""What a shell offers for each flag's value. Click does the rest, and the commands and flags themselves."""

import re
from collections.abc import Iterable
from pathlib import Path

import click
from click.shell_completion import CompletionItem

import scndsl


def backend_names(context: click.Context, flag: click.Parameter, begun: str) -> list[CompletionItem]:
    """By their entry points, since loading them would keep the shell waiting."""
    from importlib.metadata import entry_points

    return _matching(["auto", *sorted(entry_points(group="scndsl").names)], begun)


def example_names(context: click.Context, flag: click.Parameter, begun: str) -> list[CompletionItem]:
    return [CompletionItem(name, help=title) for name, title in scndsl.examples().items() if name.startswith(begun)]


def case_names(context: click.Context, flag: click.Parameter, begun: str) -> list[CompletionItem]:
    return _matching(_cases(context), begun)


def case_lists(context: click.Context, flag: click.Parameter, begun: str) -> list[CompletionItem]:
    return _continuing([*_cases(context), "base", *([] if "," in begun else ["all"])], begun)


def objective_names(context: click.Context, flag: click.Parameter, begun: str) -> list[CompletionItem]:
    return _matching(_objectives(context), begun)


def objective_lists(context: click.Context, flag: click.Parameter, begun: str) -> list[CompletionItem]:
    return _continuing(_objectives(context), begun)


def _cases(context: click.Context) -> list[str]:
    return re.findall(r"(?m)^\s*case\s+(\w+)\s*\{", _spec_text(context))


def _objectives(context: click.Context) -> list[str]:
    found = re.findall(r"(?m)^\s*objective\s+(?:(\w+)\s*:|\w+\s+(\w+))", _spec_text(context))
    return ["".join(each) for each in found]


def _spec_text(context: click.Context) -> str:
    """A spec that is half written still completes, as it is not parsed."""
    spec = Path(context.params.get("spec") or next(iter(context.args), ""))
    try:
        return spec.read_text(encoding="utf-8", errors="replace") if spec.is_file() else ""
    except OSError:
        return ""


def _continuing(names: Iterable[str], begun: str) -> list[CompletionItem]:
    """A list such as `a,b`, with each name that it still lacks after its last comma."""
    chosen = begun.split(",")[:-1]
    return _matching((",".join([*chosen, name]) for name in names if name not in chosen), begun)


def _matching(names: Iterable[str], begun: str) -> list[CompletionItem]:
    return [CompletionItem(name) for name in dict.fromkeys(names) if name.startswith(begun)]
