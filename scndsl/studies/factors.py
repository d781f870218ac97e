"""Reads `--factor`: an option of the back-end, and the range to try it over."""

import math
import re
from collections.abc import Mapping, Sequence

import attrs

from scndsl.diagnostics import Collector, Span, did_you_mean, fault, listed
from scndsl.plugin.backend import Backend
from scndsl.plugin.registry import installed
from scndsl.run.choice import named
from scndsl.run.options import Options

_MOST_FACTORS = 8  # which take 150 runs
_DIGITS = 3  # of a range, to which a proposal is rounded
_FACTOR = re.compile(r"\s*([^=\s]+)\s*=\s*(\S+?)\s*\.\.\s*([^\s.]\S*|\.\d\S*)\s*")


@attrs.frozen
class Factor:
    name: str
    low: float
    high: float
    is_whole: bool

    def value(self, coded: float) -> float:
        """From -1 at its low end to 1 at its high one."""
        exact = self.low + (coded + 1) / 2 * (self.high - self.low)
        if self.is_whole:
            return round(exact)
        rounded = round(exact, _DIGITS - math.floor(math.log10(self.high - self.low)))
        return self.low if coded <= -1 else self.high if coded >= 1 else min(max(rounded, self.low), self.high)

    def coded(self, value: float) -> float:
        return 2 * (value - self.low) / (self.high - self.low) - 1


def read_factors(factors: str | Sequence[str] | Mapping[str, tuple[float, float]], options: Options) -> list[Factor]:
    if isinstance(factors, Mapping):
        factors = [f"{name}={low}..{high}" for name, (low, high) in factors.items()]
    texts = [factors] if isinstance(factors, str) else factors
    if not 0 < len(texts) <= _MOST_FACTORS:
        raise fault(f"Tuning takes 1 to {_MOST_FACTORS} factors.", None, "Give each as in --factor population=10..50.")
    if options.backend == "auto":
        names = {text.partition("=")[0].strip() for text in texts}
        able = [f"--backend {name}" for name, each in installed().backends.items() if names & _fields(each).keys()]
        hint = (
            f"Add {listed(able, joint='or')}." if able else "Add --backend NAME. `scndsl backends` lists the options."
        )
        raise fault("Tuning needs to know whose options these are.", None, hint)
    backend, errors, found = named(options.backend, options.spans.get("backend")), Collector(), dict[str, Factor]()
    for text in texts:
        with errors.catching():
            factor = _read(text, backend)
            if found.setdefault(factor.name, factor) is not factor:
                raise fault(f"The factor {factor.name} is given twice.", None, "Remove one.")
    errors.raise_errors()
    return list(found.values())


def _fields(backend: Backend) -> dict[str, object]:
    return {field.name: field.default for field in attrs.fields(backend.options)}


def _read(text: str, backend: Backend) -> Factor:
    span = Span("--factor", 1, 1, text, 0, len(text))
    parts = _FACTOR.fullmatch(text)
    low, high = (_number(parts[2]), _number(parts[3])) if parts else (math.nan, math.nan)
    if parts is None or not math.isfinite(high - low):
        raise fault("A factor is a name and two numbers.", span, "Write NAME=LOW..HIGH, as in population=10..50.")
    name, defaults = parts[1], _fields(backend)
    if name not in defaults and "parameters" not in defaults:
        known = f"Its options are {listed(defaults, 30)}." if defaults else "It has none."
        raise fault(f"{backend.name} has no option called {name}.", span, did_you_mean(name, defaults, known))
    if low >= high:
        raise fault(f"The range of {name} must rise.", span, "Put its low end first.")
    kind = type(defaults.get(name))
    if kind is bool:
        raise fault(f"{name} is true or false, so it has no range.", span, "Race the two with `scndsl race`.")
    # A solver's own parameter does not say what it is, so there the way that it was typed decides.
    is_whole = kind is int or (
        kind is not float and all(re.fullmatch(r"[-+]?[\d_]+", each) for each in parts.group(2, 3))
    )
    if is_whole and not (low.is_integer() and high.is_integer() and high - low >= 2):
        hint = "Give whole ends with a number between them." + (kind is not int) * " For fractions, write 0.0..1.0."
        raise fault(f"{name} needs three whole levels.", span, hint)
    return Factor(name, low, high, is_whole)


def _number(text: str) -> float:
    try:
        return float(f"{text[:-1]}e-2" if text.endswith("%") else text)
    except ValueError:
        return math.nan
