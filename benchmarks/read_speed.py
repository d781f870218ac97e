"""Reading a table of a million rows: scndsl against polars' own reader on the same file.

The target is at most three times polars' time. scndsl's time includes the checksum, finding the dialect and the header,
cleaning the cells and reading the numbers. polars is told the delimiter and the decimal mark.
"""

import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median

import numpy as np
import polars as pl

from benchmarks.timing import parser_with_repeats, print_table
from scndsl.diagnostics import Span
from scndsl.tables.read import read_table
from scndsl.tables.table import Dialect

AMOUNTS = ("unit_cost", "capacity")


def lanes(rows: int) -> pl.DataFrame:
    random = np.random.default_rng(1)
    return pl.DataFrame(
        {"unit_cost": random.uniform(1, 500, rows).round(2), "capacity": random.integers(10, 99_999, rows)}
    ).select(
        pl.format("Depot {}", pl.int_range(rows) // 5000).alias("from"),
        pl.format("Store {}", pl.int_range(rows) % 5000).alias("to"),
        *AMOUNTS,
    )


def ours(path: Path) -> list[np.ndarray]:
    table = read_table(path, Dialect(), Span(str(path)), ("from", "to"))
    return [column.numbers() for column in table.columns if column.name in AMOUNTS]


def timed(read: Callable[[], object]) -> tuple[float, float]:
    wall, processor = time.perf_counter(), time.process_time()
    read()
    return time.perf_counter() - wall, time.process_time() - processor


def main() -> None:
    parser = parser_with_repeats(__doc__, 9)
    parser.add_argument("--rows", type=int, default=1_000_000)
    arguments = parser.parse_args()
    frame = lanes(arguments.rows)
    accented = frame.with_columns(pl.col("to").str.replace("Store", "Köln"))
    european = {"separator": ";", "decimal_comma": True}
    kinds = {
        "CSV": (frame.write_csv, pl.read_csv),
        "CSV, text in quotes": (partial(frame.write_csv, quote_style="non_numeric"), pl.read_csv),
        "CSV with `;`, decimal commas, accents, CRLF and a BOM": (
            partial(accented.write_csv, **european, line_terminator="\r\n", include_bom=True),
            partial(pl.read_csv, **european),
        ),
        "Parquet": (frame.write_parquet, pl.read_parquet),
    }
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "lanes")
        for kind, (write, theirs) in kinds.items():
            write(path)
            np.testing.assert_array_equal(np.column_stack(ours(path)), theirs(path).select(AMOUNTS).to_numpy())
            runs = [(*timed(partial(ours, path)), *timed(partial(theirs, path))) for _ in range(arguments.repeats)]
            wall, processor, their_wall, their_processor = map(median, zip(*runs, strict=True))
            ratios = f"{wall / their_wall:.1f}", f"{processor / their_processor:.1f}"
            rows.append([kind, f"{processor:.3f}", f"{their_processor:.3f}", *reversed(ratios)])
    print_table(["File", "scndsl, processor s", "polars, processor s", "Ratio", "Ratio of wall times"], rows)


if __name__ == "__main__":
    main()
