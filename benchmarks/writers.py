"""Contenders that turn a folder of tables into an LP file, and the proof that they write the same model."""

import argparse
import math
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path

import highspy

from benchmarks.timing import ROOT, SCNDSL, Command, Cost, parser_with_repeats, race, run

PEERS = ROOT / "benchmarks" / "peers"
SAME_OPTIMUM = 1e-8  # relative: each file is solved with no gap, so only rounding is left


def parser_with_data(description: str | None) -> argparse.ArgumentParser:
    parser = parser_with_repeats(description, 3)
    parser.add_argument(
        "--data-root",
        type=Path,
        default=Path(tempfile.gettempdir(), "scndsl-benchmarks"),
        help="where generated tables are kept between runs (default: %(default)s)",
    )
    return parser


def commands(spec: Path, peers: Mapping[str, str], data: Path, out: Path) -> dict[str, Command]:
    ours: Command = [SCNDSL, "compile", spec, "--data", data.resolve(), "--out", out]
    return {"scndsl": ours, **{name: [sys.executable, PEERS / script, data, out] for name, script in peers.items()}}


def optimum(path: Path) -> float:
    highs = highspy.Highs()  # type: ignore[no-untyped-call]
    highs.silent()
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.readModel(str(path))
    highs.run()
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        sys.exit(f"HiGHS found no optimum for {path.name}: {highs.modelStatusToString(highs.getModelStatus())}.")
    return highs.getObjectiveValue()


def prove_same(spec: Path, peers: Mapping[str, str], data: Path) -> None:
    """Stop unless every contender's file has the same optimum."""
    optima = {}
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder, "model.lp")
        for name, command in commands(spec, peers, data, out).items():
            run(command)
            optima[name] = optimum(out.rename(out.with_stem(name)))
    print(f"Optimum on {data.name}, by HiGHS:", ", ".join(f"{name} {value:.3f}" for name, value in optima.items()))
    if not math.isclose(min(optima.values()), max(optima.values()), rel_tol=SAME_OPTIMUM):
        sys.exit("The contenders do not write the same model.")


def time_writers(spec: Path, peers: Mapping[str, str], data: Path, repeats: int) -> dict[str, Cost]:
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder, "model.lp")
        return race(commands(spec, peers, data, out), repeats, written=out)
