"""Timing commands side by side, each in a fresh process. Needs Linux or macOS.

A child's peak memory is never reported as less than its parent's, so a benchmark keeps its own process small.
"""

import argparse
import os
import shlex
import subprocess
import sys
import sysconfig
import tempfile
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from statistics import median
from typing import NamedTuple, TypeAlias

Command: TypeAlias = Sequence[str | Path]

ROOT = Path(__file__).resolve().parent.parent
SCNDSL = Path(sysconfig.get_path("scripts"), "scndsl")
RSS_UNIT = 1 if sys.platform == "darwin" else 1024  # bytes


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def parser_with_repeats(description: str | None, repeats: int) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--repeats", type=int, default=repeats, help="runs of each contender (default: %(default)s)")
    return parser


def run(command: Command) -> Cost:
    """A command's wall time and peak resident memory. If it fails, the benchmark stops with its output."""
    with tempfile.TemporaryFile("w+", errors="replace") as output:
        start = time.perf_counter()
        process = subprocess.Popen(command, stdout=output, stderr=output)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            output.seek(0)
            sys.exit(f"{shlex.join(map(str, command))} ended with code {process.returncode}:\n{output.read()}")
    return Cost(seconds, usage.ru_maxrss * RSS_UNIT / 1e6)


def race(contenders: Mapping[str, Command], repeats: int, written: Path | None = None) -> dict[str, Cost]:
    """Each contender's median cost. They take turns, so that a busy spell slows them all.

    The file that they write is removed after each run, so that none pays for discarding another's.
    """
    costs: dict[str, list[Cost]] = {name: [] for name in contenders}
    for _ in range(repeats):
        for name, command in contenders.items():
            costs[name].append(run(command))
            if written:
                written.unlink()
    return {name: Cost(*map(median, zip(*runs, strict=True))) for name, runs in costs.items()}


def print_table(headers: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    lines = [headers, ["---"] * len(headers), *rows]
    print("", *(f"| {' | '.join(line)} |" for line in lines), sep="\n", flush=True)


def print_costs(title: str, costs: Mapping[str, Cost]) -> None:
    """A Markdown table of the costs, with the first contender's as a share of each."""
    first, ours = next(iter(costs.items()))
    rows = [
        [
            name,
            f"{seconds:.2f}",
            f"{megabytes:,.0f}",
            f"{ours.seconds / seconds:.3f}",
            f"{ours.megabytes / megabytes:.2f}",
        ]
        for name, (seconds, megabytes) in costs.items()
    ]
    print_table([title, "Seconds", "Peak MB", f"Time: {first} / this", f"Memory: {first} / this"], rows)
