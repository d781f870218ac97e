"""Large models, a scenario at a time."""

import attrs

from scndsl.plugin import Backend, Capability, Context, Findings, Model, Program, RefusalError, hookimpl
from scndsl_decompose.sizes import Proof, choices, proof_for


def _word(given: object) -> str:
    word = str(given).lower()
    return {"true": "yes", "false": "no"}.get(word, word)


def _check_prove(options: object, field: object, prove: str) -> None:
    if prove not in ("auto", "yes", "no"):
        raise ValueError(f"prove must be auto, yes or no, not {prove}.")


@attrs.frozen
class Options:
    prove: str = attrs.field(
        default="auto",
        converter=_word,
        validator=_check_prove,
        metadata={"help": "Whether a MIP solver takes over from the first design: yes, no, or auto to go by size."},
    )

    def proof(self, program: Program) -> Proof:
        return {"yes": Proof.ALWAYS, "no": Proof.NEVER}.get(self.prove) or proof_for(program)


def _search(model: Model, program: Program, options: Options, context: Context) -> Findings:
    from scndsl_decompose.finish import solve
    from scndsl_decompose.split import check

    check(model, program)
    return solve(program, context, options.proof(program))


def _suits(model: Model, program: Program) -> str | None:
    if len(program.probabilities) < 2 or not choices(program) or proof_for(program) is Proof.ALWAYS:
        return None
    from scndsl_decompose.split import check

    try:
        check(model, program)
    except RefusalError:
        return None
    return "a large model whose scenarios share only the design"


def _describe(model: Model, program: Program, options: Options) -> str:
    from scndsl_decompose.outline import outline

    return outline(model, program, options.proof(program))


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
