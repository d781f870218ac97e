"""Writing a Program as an LP or MPS file."""

import os
from collections import deque
from collections.abc import Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

from scndsl.diagnostics import Span, fault
from scndsl.program.flat import Piece, flatten
from scndsl.program.lp import lp_pieces
from scndsl.program.mps import mps_pieces
from scndsl.program.program import Program

FORMATS = {".lp": lp_pieces, ".mps": mps_pieces}
MOST_THREADS = 4  # more would only wait for the disk


def write_model(program: Program, path: Path) -> None:
    """Write the Program with its first goal, in the format that the suffix names. The file is whole or absent."""
    place = Span(str(path))
    render = FORMATS.get(path.suffix.lower())
    if render is None:
        raise fault(
            f"The name {path.name or path} does not say which format to write.", place, "End it in .lp or .mps."
        )
    pieces = render(flatten(program))
    target = Path(os.path.realpath(path))  # a link stays a link
    draft = target.with_name(f".scndsl-{os.urandom(8).hex()}.part")
    try:
        with draft.open("xb") as file:
            _write_in_order(pieces, file)
        draft.replace(target)
    except FileNotFoundError as error:
        raise fault(f"There is no folder {path.parent}.", place, "Create it, or choose another place.") from error
    except OSError as error:
        raise fault(f"The file cannot be written: {error.strerror}.", place, "Choose another place.") from error
    finally:
        with suppress(OSError):
            draft.unlink()


def _write_in_order(pieces: Iterable[Piece], file: BinaryIO) -> None:
    """NumPy and polars release the interpreter, so threads make a few pieces ahead while this one writes."""
    threads = min(os.cpu_count() or 1, MOST_THREADS)
    waiting: deque[Future[bytes]] = deque()
    with ThreadPoolExecutor(threads) as pool:
        for piece in pieces:
            waiting.append(pool.submit(piece) if callable(piece) else pool.submit(bytes, piece))
            if len(waiting) > threads:
                file.write(waiting.popleft().result())
        file.writelines(piece.result() for piece in waiting)
