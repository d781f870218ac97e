"""How sure an answer is: what is proven, what was checked, and what the figures leave out."""

from collections.abc import Iterator

from scndsl.diagnostics import counted, listed
from scndsl.report.page.blocks import (
    amount,
)
from scndsl.report.page.plan import Plan
from scndsl.report.text import percent


def sureness(plan: Plan) -> Iterator[str]:
    if plan.document.get("interrupted"):
        yield "The search was interrupted."
    if plan.document.get("study") == "evaluate":
        yield from _of_a_given_design(plan)
    elif "complete" not in plan.document:
        yield _claim(plan)
    if plan.figures["audit"]["passed"]:
        yield "Every figure and limit was checked again against the data, independently of the solver."
    scenarios = plan.document.get("scenarios") or {}
    if scenarios.get("origin") == "sampled":
        draws = counted(scenarios["draws"], "random draw")
        yield f"This holds for a sample of {draws} (seed {scenarios['seed']}). Other draws may give another answer."
    if scenarios.get("left_out"):
        yield f"Outage patterns with {percent(scenarios['left_out'])} of the probability are left out of every figure."


def _of_a_given_design(plan: Plan) -> Iterator[str]:
    proof = "the best that it allows" if plan.document["status"] == "optimal" else "not proven the best that it allows"
    yield f"The design was given, so another may be better. Its flows are {proof}."
    if completed := plan.document.get("completed"):
        yield f"What it left unstated was chosen here: {listed(completed)}."
    for name, interval in (plan.figures.get("intervals") or {}).items():
        if interval and plan.document.get("samples"):  # with nothing drawn, the figure is exact
            low, high = map(amount, interval)
            yield f"With 95% confidence, the true figure for {name}, over all scenarios, is between {low} and {high}."


def _claim(plan: Plan) -> str:
    bound, gap, is_optimal = plan.figures["bound"], plan.figures["gap"], plan.document["status"] == "optimal"
    if bound is None:
        return "Proven best." if is_optimal else "This obeys every limit. It is not known how much better one could do."

    name = plan.document.get("bounded") or next(iter(plan.figures["objectives"]))
    limit = amount(plan.figures["objectives"][name] if gap == 0 else bound)
    subject = "design" if plan.has("sites") else "answer"
    fact = f"no {subject} has {name} {'above' if plan.maximises(name) else 'below'} {limit}"
    if plan.is_cost(name) and not plan.maximises(name):
        fact = f"no {subject} costs less than {limit}{' on average' if plan.is_uncertain else ''}"
    if name in (order := plan.document.get("optimised", []))[1:]:
        fact += f" without worsening {listed(order[: order.index(name)], joint='or')}"
    if is_optimal:
        return f"Proven best{f' to within {percent(gap)}' if gap else ''}: {fact}."
    return f"Not proven best: {fact}{f', a gap of {percent(gap)}' if gap else ''}."
