"""Refuse an array that would not fit in memory, before any is spent on it."""

import os
import re
from contextlib import suppress
from pathlib import Path

from scndsl.diagnostics import Span, fault

_ALWAYS_FITS = 50e6  # bytes; below this, asking the system costs more than it saves


def check_room(size: float, what: str, span: Span | None, hint: str) -> None:
    """Raise unless `size` bytes are free."""
    if size > _ALWAYS_FITS and size > (free := _free_bytes()):
        raise fault(
            f"{what} would need about {size / 1e9:,.1f} GB of memory, and {free / 1e9:,.1f} GB is free.", span, hint
        )


def _free_bytes() -> float:
    """The least of what the machine, the container and the process's own limit leave."""
    limits = [64e9]  # where the system will not say
    with suppress(AttributeError, OSError, ValueError):
        limits = [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")]
    with suppress(OSError, ValueError):
        limits.append(1024 * _figure("/proc/meminfo", r"MemAvailable:\s*"))
    with suppress(OSError, ValueError):
        limits.append(_figure("/sys/fs/cgroup/memory.max", "") - _figure("/sys/fs/cgroup/memory.stat", "anon "))
    with suppress(OSError, ValueError):
        used = 1024 * _figure("/proc/self/status", r"VmSize:\s*")
        limits.append(_figure("/proc/self/limits", r"Max address space\s*") - used)
    return min(limits)


def _figure(path: str, label: str) -> int:
    found = re.search(rf"^{label}(\d+)", Path(path).read_text(encoding="ascii", errors="replace"), re.MULTILINE)
    if found is None:
        raise ValueError(label)
    return int(found[1])
