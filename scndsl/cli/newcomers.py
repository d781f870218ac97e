"""The commands for getting started."""

import json
import shlex

import click
from click.shell_completion import get_completion_class

import scndsl
from scndsl.cli.completion import example_names
from scndsl.cli.streams import say
from scndsl.report.text import safe, table
from scndsl.run.examples import FIRST_EXAMPLE


@click.command()
@click.argument("folder", required=False, type=click.Path())
@click.option(
    "--like",
    metavar="EXAMPLE",
    shell_complete=example_names,
    help=f"The shipped spec to copy. The default is {FIRST_EXAMPLE}.",
)
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
def new(folder: str | None, like: str | None, as_json: bool) -> int:
    """Start a study from a shipped spec and its tables.

    With no FOLDER, it lists the shipped specs. It never replaces a file.
    """
    if folder is not None:
        spec = scndsl.new(folder, FIRST_EXAMPLE if like is None else like)
        tables = f", with its tables in {spec.with_suffix('')}" if spec.with_suffix("").is_dir() else ""
        facts: dict[str, object] = {"spec": str(spec)}
        lines = [
            f"Wrote {spec}{tables}. Next:",
            "",
            *(f"  scndsl {step} {shlex.quote(str(spec))}" for step in ("check", "solve")),
        ]
        if like is None and (name := spec.parent.name) in scndsl.examples().keys() - {FIRST_EXAMPLE}:
            lines += ["", f"That is the example {FIRST_EXAMPLE}. For the one called {name}, add --like {name}."]
    elif like is not None:
        raise click.UsageError(f"Name a folder for the copy, as in `scndsl new study --like {safe(like)}`.")
    else:
        titles = scndsl.examples()
        facts = {"examples": titles}
        lines = [*table(list(titles.items()), range(0)), "", "Copy one with `scndsl new FOLDER --like EXAMPLE`."]
    if as_json:
        from scndsl.results.saved import FORMAT

        say(json.dumps({"format": FORMAT, "status": "ok", **facts}, indent=2))
    else:
        say("\n".join(map(safe, lines)))
    return 0


@click.command()
@click.argument("shell", type=click.Choice(["bash", "zsh", "fish"]))
def completion(shell: str) -> int:
    """Print the script that lets a shell complete with Tab.

    \b
    bash, in ~/.bashrc:                   eval "$(scndsl completion bash)"
    zsh, in ~/.zshrc after compinit:      eval "$(scndsl completion zsh)"
    fish, in ~/.config/fish/config.fish:  scndsl completion fish | source
    """
    completer = get_completion_class(shell)
    assert completer is not None
    say(completer(click.get_current_context().find_root().command, {}, "scndsl", "_SCNDSL_COMPLETE").source())
    return 0


COMMANDS: list[click.Command] = [new, completion]
