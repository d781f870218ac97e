"""A tuning in the terminal: the proposal, whether it held on fresh seeds, and the surface behind it."""

from pathlib import Path

from scndsl.diagnostics import counted
from scndsl.report.studies.cells import figure, name, p_value, page, prose, share
from scndsl.report.text import quantity, safe, table
from scndsl.studies.study import Study

VERDICTS = {
    "better": "The proposed settings are better than the current ones",
    "worse": "The proposed settings are worse than the current ones",
    "unclear": "The proposed settings are not clearly better or worse than the current ones",
}


def render(study: Study, folder: Path | None) -> str:
    answered = sum(each["response"] is not None for each in study.runs)
    if study.fit is None:
        return page(
            study,
            [[f"No surface was fitted: {answered:,} of {counted(len(study.runs), 'run')} gave an answer."]],
            folder,
        )
    levels = ("low", "middle", "high", "proposed")
    factors = [[name(each["name"]), *(figure(each[level], quantity) for level in levels)] for each in study.factors]
    flags = " ".join(f"--option {key}={value}" for key, value in study.proposed.items())
    terms = [
        [name(each["term"]), *(figure(each[key]) for key in ("coefficient", "std_error", "f")), p_value(each["p"])]
        for each in study.coefficients
    ]
    fit = f"The surface of {study.response} over {counted(answered, 'run')}, with each factor from -1 to 1."
    if figure(study.fit["p"]):
        fit += f" It explains {share(study.fit['r_squared'])} of the variation"
        fit += f" (F {figure(study.fit['f'])}, p {p_value(study.fit['p'])})."
    parts = [
        table([["Factor", *map(str.capitalize, levels)], *factors], range(1, 5)),
        [safe(f"Proposed: --backend {study.backend} {flags}")],
        _check(study),
        [*prose(fit), *table([["Term", "Coefficient", "Std error", "F", "p"], *terms], range(1, 5))],
    ]
    return page(study, parts, folder)


def _check(study: Study) -> list[str]:
    check = study.check
    if not check["seeds"]:
        return [f"The proposal was not checked. The surface predicts {figure(study.predicted)}."]
    rows = [[f"On {counted(check['seeds'], 'fresh seed')}", name(study.response), "sd", "Seconds", "Answers"]]
    for side in ("proposed", "current"):
        rows.append(
            [side, *(figure(check[side][key]) for key in ("mean", "sd", "seconds")), str(check[side]["answered"])]
        )
    tests = [
        f"{test} p {shown}"
        for test, key in (("paired t", "p_t"), ("Wilcoxon", "p_wilcoxon"))
        if (shown := p_value(check[key]))
    ]
    verdict = VERDICTS[check["verdict"]] + (f" ({', '.join(tests)})." if tests else ".")
    return [*table(rows, range(1, 5)), *prose(verdict, f"The surface predicted {figure(study.predicted)}.")]
