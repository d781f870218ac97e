"""Two functions of SCIP's library that pyscipopt does not wrap. Where they cannot be reached, SCIP does without."""

import ctypes
from collections import deque
from typing import Any

import pyscipopt.scip

_library = ctypes.CDLL(pyscipopt.scip.__file__)
_address = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)
_errors: deque[bytes] = deque(maxlen=100)


@ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_char_p)
def _keep_error(context: int, file: int, text: bytes | None) -> None:
    _errors.append(text or b"")


def capture_errors() -> None:
    """Keep SCIP's error messages from now on. It would write them to stderr, even when told to be quiet."""
    _errors.clear()
    if set_printer := getattr(_library, "SCIPmessageSetErrorPrinting", None):
        set_printer(_keep_error, None)


def first_error() -> str:
    """The first message since `capture_errors`. Those after it only trace the calls."""
    return b"".join(_errors).decode(errors="replace").partition("\n")[0].rpartition("ERROR: ")[2]


def interrupt_lp(model: Any) -> None:
    """Break off the LP that is being solved, which `interruptSolve` would wait for."""
    if interrupt := getattr(_library, "SCIPinterruptLP", None):
        interrupt(ctypes.c_void_p(_address(model.to_ptr(False), b"scip")), True)
