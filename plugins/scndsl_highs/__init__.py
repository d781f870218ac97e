"""HiGHS as a back-end."""

from collections.abc import Mapping
from importlib.util import find_spec

import attrs

from scndsl.plugin import Backend, Capability, Program, Session, hookimpl


@attrs.frozen
class Options:
    parameters: Mapping[str, str] = attrs.field(
        factory=dict, metadata={"help": "Any of HiGHS's own parameters, such as presolve=off."}
    )


def _open_session(program: Program, options: Options) -> Session:
    from scndsl_highs.solver import open_session

    return open_session(program, options.parameters)


def _missing() -> str | None:
    return None if find_spec("highspy") else "highspy is not installed: pip install highspy"


def _version() -> str:
    from importlib.metadata import version

    return "" if _missing() else f"highspy {version('highspy')}"


@hookimpl
def scndsl_backend() -> Backend:
    return Backend(
        name="highs",
        summary="HiGHS: open source, for linear models with or without whole numbers.",
        takes={Capability.LINEAR, Capability.INTEGER},
        gives={Capability.DUALS, Capability.WARM_LP, Capability.FIRST_ORDER},
        options=Options,
        open_session=_open_session,
        missing=_missing,
        version=_version,
    )
