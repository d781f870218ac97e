"""The tests that every back-end should pass. This is a whole pytest file:

    from scndsl.plugin.conformance import conformance

    TestCbc = conformance("cbc")

Only `conformance` is public.
"""

import pytest

from scndsl.plugin.backend import Capability
from scndsl.plugin.registry import installed

pytest.register_assert_rewrite(
    *(f"{__name__}.{each}" for each in ("duals", "limits", "nonlinear", "resolves", "specs", "statuses"))
)

__all__ = ["conformance"]


def conformance(name: str, /, **options: object) -> type:
    """A pytest class with the tests that suit an installed back-end's kind and capabilities.

    `options` are the back-end's own, such as a small population. The tests are skipped if it cannot run here.
    """
    from scndsl.plugin.conformance import duals, limits, nonlinear, resolves, specs, statuses

    registry = installed()
    if (backend := registry.backends.get(name)) is None:
        advice = f"No back-end called {name} is installed. Install its package, and see `scndsl backends`."
        pytest.fail(registry.broken.get(name, advice), pytrace=False)
    is_solver, takes, gives = backend.open_session is not None, backend.takes, backend.gives
    applies = {
        specs.Specs: True,
        specs.Fronts: is_solver or Capability.FRONTS in gives,
        specs.ConeSpecs: Capability.CONES in takes,
        specs.NonlinearSpecs: Capability.NONLINEAR in takes,
        statuses.Statuses: is_solver,
        resolves.Resolves: is_solver,
        limits.Limits: is_solver and Capability.INTEGER in takes,
        nonlinear.ConeConstraints: is_solver and Capability.CONES in takes,
        nonlinear.Graphs: is_solver and Capability.NONLINEAR in takes,
        duals.Duals: is_solver and Capability.DUALS in gives,
        duals.WarmLps: is_solver and Capability.WARM_LP in gives,
        duals.FirstOrder: is_solver and Capability.FIRST_ORDER in gives,
    }
    parts = tuple(part for part, does_apply in applies.items() if does_apply)
    return type(f"Test_{name}", parts, {"backend": backend, "options": options})
