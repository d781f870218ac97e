"""The epsilon-constraint method as a back-end: Pareto fronts from any solver."""

import attrs

from scndsl.plugin import Backend, Capability, Context, Findings, Model, Program, hookimpl


def _check_points(options: object, field: object, points: str) -> None:
    if points != "all" and not (points.isdecimal() and int(points) >= 2):
        raise ValueError(f"points must be a whole number of at least 2, or all, not {points}.")


def _check_resolution(options: object, field: object, resolution: float) -> None:
    if not 0 < resolution < 1:
        raise ValueError(f"resolution must be above 0 and below 1, such as 0.001 or 0.1%, not {resolution:g}.")


@attrs.frozen
class Options:
    points: str = attrs.field(
        default="50",
        converter=str,
        validator=_check_points,
        metadata={"help": "The most points to find, or all. The ends are always found."},
    )
    resolution: float = attrs.field(
        default=0.001,
        validator=_check_resolution,
        metadata={"help": "Where no front can be proven complete: the share of each range at which to stop."},
    )


def _search(model: Model, program: Program, options: Options, context: Context) -> Findings:
    from scndsl_epsilon.search import search

    return search(program, context, None if options.points == "all" else int(options.points), options.resolution)


def _describe(model: Model, program: Program, options: Options) -> str:
    from scndsl_epsilon.listing import listing

    return listing(program, options.points, options.resolution)


@hookimpl
def scndsl_backend() -> Backend:
    return Backend(
        name="epsilon",
        summary="Pareto fronts by the epsilon-constraint method, over any solver.",
        takes={Capability.LINEAR, Capability.INTEGER, Capability.CONES, Capability.NONLINEAR},
        gives={Capability.FRONTS},
        options=Options,
        search=_search,
        describe=_describe,
    )
