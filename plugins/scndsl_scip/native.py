"""Two functions of SCIP's library that pyscipopt does not wrap. Where they cannot be reached, SCIP does without."""

import ctypes
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import pyscipopt.scip

_library = ctypes.CDLL(pyscipopt.scip.__file__)
_address = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)
_errors: deque[bytes] = deque(maxlen=1000)
_keep_error = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_char_p)(
    lambda context, file, text: _errors.append(text or b"")
)


@contextmanager
def explained_errors() -> Iterator[None]:
    """Raise SCIP's errors as RuntimeErrors, with the reasons that it would write to stderr even when quiet."""
    _errors.clear()
    if set_printer := getattr(_library, "SCIPmessageSetErrorPrinting", None):
        set_printer(_keep_error, None)
    try:
        yield
    except Exception as error:  # pyscipopt raises nothing narrower
        # The lines after the first only trace the calls.
        reason = b"".join(_errors).decode(errors="replace").partition("\n")[0].rpartition("ERROR: ")[2]
        raise RuntimeError(f"{error} {reason}".strip()) from error


def interrupt_lp(model: Any) -> None:
    """Break off the LP that is being solved, which `interruptSolve` would wait for."""
    if interrupt := getattr(_library, "SCIPinterruptLP", None):
        interrupt(ctypes.c_void_p(_address(model.to_ptr(False), b"scip")), True)
