"""Large models, a scenario at a time."""

import attrs

from scndsl.plugin import Backend, Capability, Context, Findings, Model, Program, RefusalError, hookimpl

# Both are counts of columns, from benchmarks/auto_choice.py.
_PROVABLE = 20_000  # up to here a MIP solver proves an optimum in minutes
_LARGE = 20_000


def _check_prove(options: object, field: object, prove: str) -> None:
    if prove not in ("auto", "yes", "no"):
        raise ValueError(f"prove must be auto, yes or no, not {prove}.")


@attrs.frozen
class Options:
    prove: str = attrs.field(
        default="auto",
        converter=lambda given: {"true": "yes", "false": "no"}.get(str(given).lower(), str(given).lower()),
        validator=_check_prove,
        metadata={"help": "Whether a MIP solver takes over from the first design: yes, no, or auto for small models."},
    )

    def proves(self, program: Program) -> bool:
        return self.prove == "yes" or (self.prove == "auto" and program.column_count <= _PROVABLE)


def _search(model: Model, program: Program, options: Options, context: Context) -> Findings:
    from scndsl_decompose.finish import solve
    from scndsl_decompose.split import check

    check(model, program)
    return solve(program, context, proves=options.proves(program))


def _suits(model: Model, program: Program) -> str | None:
    if program.column_count <= _LARGE or len(program.probabilities) < 2 or not program.is_integer.any():
        return None
    from scndsl_decompose.split import check

    try:
        check(model, program)
    except RefusalError:
        return None
    return "a large model whose scenarios share only the design"


def _describe(model: Model, program: Program, options: Options) -> str:
    from scndsl_decompose.outline import outline

    return outline(model, program, proves=options.proves(program))


@hookimpl
def scndsl_backend() -> Backend:
    return Backend(
        name="decompose",
        summary="Large linear models, a scenario at a time: a good design early, and a proven gap.",
        takes={Capability.LINEAR, Capability.INTEGER},
        options=Options,
        search=_search,
        suits=_suits,
        describe=_describe,
    )
