"""What each part of the conformance suite stands on."""

from collections.abc import Iterator, Mapping
from typing import Any, ClassVar

import pytest

from scndsl.diagnostics import listed
from scndsl.plugin.backend import Backend, needs
from scndsl.plugin.session import Outcome, Request, Session
from scndsl.program.program import Program


class Suite:
    backend: ClassVar[Backend]
    options: ClassVar[Mapping[str, object]]

    @pytest.fixture(autouse=True)
    def _runs_here_and_prints_nothing(self, capfd: pytest.CaptureFixture[str]) -> Iterator[None]:
        if reason := self.backend.missing():
            pytest.skip(reason)
        yield
        if printed := "".join(capfd.readouterr()):
            pytest.fail(f"A back-end prints nothing unless it is asked to, and this printed:\n{printed}", pytrace=False)

    def session(self, program: Program) -> Session:
        if lacking := needs(program) - self.backend.takes:
            pytest.skip(f"{self.backend.name} does not take {listed(sorted(lacking))}.")
        assert self.backend.open_session is not None
        return self.backend.open_session(program, self.backend.options(**self.options))

    def solve(self, program: Program, **changes: Any) -> Outcome:
        return self.session(program).solve(Request(program, **changes))
