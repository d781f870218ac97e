"""Gurobi as a back-end."""

from collections.abc import Mapping
from importlib.util import find_spec

import attrs

from scndsl.plugin import Backend, Capability, Program, Session, hookimpl


@attrs.frozen
class Options:
    parameters: Mapping[str, str] = attrs.field(
        factory=dict, metadata={"help": "Any of Gurobi's own parameters, such as MIPFocus=1."}
    )


def _open_session(program: Program, options: Options) -> Session:
    from scndsl_gurobi.solver import open_session

    return open_session(program, options.parameters)


def _missing() -> str | None:
    return None if find_spec("gurobipy") else "gurobipy is not installed: pip install 'scndsl[gurobi]'"


def _version() -> str:
    from importlib.metadata import version

    return "" if _missing() else f"gurobipy {version('gurobipy')}"


@hookimpl
def scndsl_backend() -> Backend:
    return Backend(
        name="gurobi",
        summary="Gurobi: commercial, for linear and nonlinear models. All but small ones need a licence.",
        takes={Capability.LINEAR, Capability.INTEGER, Capability.CONES, Capability.NONLINEAR},
        gives={Capability.DUALS, Capability.WARM_LP, Capability.FIRST_ORDER},
        options=Options,
        open_session=_open_session,
        missing=_missing,
        version=_version,
    )
