"""What the benchmarks of large models share: their instances, and one traced solve in a fresh process.

Run as a module, it is that process.
"""

import json
import os
import resource
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

from benchmarks.timing import ROOT, RSS_UNIT

FOUR_TIER = ROOT / "specs/papers/reliable_four_tier"


def instance(size: str, seed: int, folder: Path, depots: Path | None = None) -> tuple[Path, Path]:
    """The spec and the tables of a four-tier size such as L2, or of so many scenarios of the failing depots."""
    if size.isdecimal() and depots is None:
        sys.exit(f"{size} scenarios need --depots FOLDER, which has the failing depots' model.scn and generate.py.")
    source = depots if depots and size.isdecimal() else FOUR_TIER
    data = folder / f"{size}-{seed}"
    if not data.exists():
        subprocess.run([sys.executable, source / "generate.py", size, data, "--seed", str(seed)], check=True)
    return (FOUR_TIER.with_suffix(".scn") if source == FOUR_TIER else source / "model.scn"), data


def traced(spec: Path, data: Path, **flags: Any) -> dict[str, Any]:
    """How a solve ended, and its `trace`: seconds, best and bound, each time that either moved."""
    command = [sys.executable, "-m", "benchmarks.scale_runs", spec, data, json.dumps(flags)]
    done = subprocess.run(command, stdout=subprocess.PIPE, text=True, cwd=ROOT, check=False)
    return json.loads(done.stdout) if done.returncode == 0 else {"status": f"exit {done.returncode}", "trace": []}


def append(path: Path, row: dict[str, Any]) -> None:
    with path.open("a", encoding="utf-8") as file:
        print(json.dumps(row), file=file)


def rows_of(path: Path) -> list[dict[str, Any]]:
    return [json.loads(line) for line in path.read_text(encoding="utf-8").splitlines()] if path.exists() else []


def main(spec: str, data: str, flags: str) -> None:
    began, trace = time.perf_counter(), []
    import scndsl

    model, settings = scndsl.load(spec, data=data), json.loads(flags)
    settings["time_limit"] -= time.perf_counter() - began
    try:
        result = model.solve(progress=lambda _, *both: trace.append([time.perf_counter() - began, *both]), **settings)
    except scndsl.SpecError:
        print(json.dumps({"status": "refused", "trace": []}))
        return
    best = result.solutions[0] if result.solutions else None
    row = {
        "status": result.status,
        "chosen": result.backend,
        "cost": best and next(iter(best.objectives.values())),
        "gap": best and best.gap,
        "seconds": time.perf_counter() - began,
        "processor": time.process_time(),
        "megabytes": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * RSS_UNIT / 1e6,
        "load": os.getloadavg()[0],
        "trace": trace,
    }
    print(json.dumps(row))


if __name__ == "__main__":
    main(*sys.argv[1:])
