"""SCIP as a back-end."""

from collections.abc import Mapping
from importlib.util import find_spec

import attrs

from scndsl.plugin import Backend, Capability, Program, Session, hookimpl


@attrs.frozen
class Options:
    parameters: Mapping[str, str] = attrs.field(
        factory=dict, metadata={"help": "Any of SCIP's own parameters, such as limits/nodes=10."}
    )


def _open_session(program: Program, options: Options) -> Session:
    from scndsl_scip.solver import open_session

    return open_session(program, options.parameters)


def _missing() -> str | None:
    return None if find_spec("pyscipopt") else "pyscipopt is not installed: pip install pyscipopt"


def _version() -> str:
    from importlib.metadata import version

    return "" if _missing() else f"pyscipopt {version('pyscipopt')}"


@hookimpl
def scndsl_backend() -> Backend:
    return Backend(
        name="scip",
        summary="SCIP: open source, for linear and nonlinear models. It uses one thread.",
        takes={Capability.LINEAR, Capability.INTEGER, Capability.CONES, Capability.NONLINEAR},
        options=Options,
        open_session=_open_session,
        missing=_missing,
        version=_version,
    )
