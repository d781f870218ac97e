"""The audit's evaluator against plain loops, on drawn expressions.

A drawn expression is its text, and a function that works it out for some values and one setting of the indices.
"""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import scndsl
from scndsl.results.audit import audit
from tests.results.answers import idle

KINDS, PERIODS, WEIGHTS = range(3), range(3), (2.0, 0.0, -1.5)
PROBABILITIES = (0.5, 0.3, 0.2)
PREAMBLE = """
    set Kinds {
      | id | weight |
      | a  | 2      |
      | b  | 0      |
      | c  | -1.5   |
    }
    periods 1..3
    scenarios {
      | id | probability |
      | u  | 0.5         |
      | v  | 0.3         |
      | w  | 0.2         |
    }
    var x[k in Kinds, t in periods, s in scenarios] >= -9 <= 9
    var y[k in Kinds] >= -9 <= 9
"""
UNARY = {
    "-({})": lambda a: -a,
    "abs({})": abs,
    "({}) ^ 2": lambda a: a**2,
    "({}) / 4": lambda a: a / 4,
    "sqrt(abs({}) + 1)": lambda a: math.sqrt(abs(a) + 1),
    "log(abs({}) + 1)": lambda a: math.log(abs(a) + 1),
    "exp(-abs({}))": lambda a: math.exp(-abs(a)),
}
BINARY = {
    "({} + {})": lambda a, b: a + b,
    "({} - {})": lambda a, b: a - b,
    "({}) * ({})": lambda a, b: a * b,
    "({}) / (abs({}) + 1)": lambda a, b: a / (abs(b) + 1),
    "max({}, {})": max,
    "min({}, {})": min,
}


def cvar(values, level):
    """The least, over thresholds, of the threshold plus the expected excess over it scaled to the tail."""
    return min(
        threshold + sum(p * max(0, v - threshold) for p, v in zip(PROBABILITIES, values, strict=True)) / (1 - level)
        for threshold in values
    )


RISKS = {
    "expected({})": lambda values: sum(p * v for p, v in zip(PROBABILITIES, values, strict=True)),
    "worst({})": max,
    "cvar({}, 60%)": lambda values: cvar(values, 0.6),
    "cvar({}, 90%)": lambda values: cvar(values, 0.9),
}


@st.composite
def expressions(draw, depth, kinds, periods):
    """`kinds` and `periods` name the indices in scope. The scenario is free."""
    k, t = draw(st.sampled_from(kinds)), draw(st.sampled_from(periods))
    form = draw(st.sampled_from(["unary", "binary", "kinds", "periods", "choice", "risk"])) if depth else "leaf"
    if form == "leaf":
        leaves = [
            (f"x[{k}, {t}]", lambda at: at["x"][at[k], at[t], at["s"]]),
            (f"weight[{k}] * y[{k}]", lambda at: WEIGHTS[at[k]] * at["y"][at[k]]),
            (f'x["b", {t}, scenario = "w"]', lambda at: at["x"][1, at[t], 2]),
            (f"x[{k}, period = 2] * {t}", lambda at: at["x"][at[k], 1, at["s"]] * (at[t] + 1)),
            (
                f"(if {t} > 1 then x[{k}, {t} - 1] else 3)",
                lambda at: at["x"][at[k], at[t] - 1, at["s"]] if at[t] else 3,
            ),
        ]
        return draw(st.sampled_from(leaves))

    if form in ("kinds", "periods"):
        index = f"{form[0]}{depth}"
        scope = ([*kinds, index], periods) if form == "kinds" else (kinds, [*periods, index])
        text, value = draw(expressions(depth - 1, *scope))
        name, fold = draw(st.sampled_from([("sum", sum), ("max", max), ("min", min)]))
        if form == "kinds":
            loop, members = (
                f"Kinds if weight[{index}] <= weight[{k}]",
                lambda at: [n for n in KINDS if WEIGHTS[n] <= WEIGHTS[at[k]]],
            )
        else:
            loop, members = f"periods if {index} >= {t}", lambda at: PERIODS[at[t] :]
        return f"{name}({text} for {index} in {loop})", lambda at: fold(value({**at, index: n}) for n in members(at))

    text, value = draw(expressions(depth - 1, kinds, periods))
    if form == "unary":
        template, function = draw(st.sampled_from(list(UNARY.items())))
        return template.format(text), lambda at: function(value(at))
    if form == "risk":
        template, measure = draw(st.sampled_from(list(RISKS.items())))
        return template.format(text), lambda at: measure([value({**at, "s": s}) for s in range(3)])
    other_text, other = draw(expressions(depth - 1, kinds, periods))
    if form == "choice":
        return f"(if weight[{k}] > 0 then {text} else {other_text})", lambda at: (value if at[k] == 0 else other)(at)
    template, function = draw(st.sampled_from(list(BINARY.items())))
    return template.format(text, other_text), lambda at: function(value(at), other(at))


@settings(derandomize=True, deadline=None, database=None, max_examples=120)
@given(expression=st.integers(0, 3).flatmap(lambda depth: expressions(depth, ["k"], ["t"])), seed=st.integers(0, 99))
def test_the_evaluator_agrees_with_plain_loops(expression, seed):
    text, value = expression
    model = scndsl.loads(f"""{PREAMBLE}
        let drawn = sum((weight[k] + 7 * t) * ({text}) for k in Kinds, t in periods)
        objective o: minimize y["a"]
    """)._ir
    random = np.random.default_rng(seed)
    x, y = random.uniform(-3, 3, (3, 3, 3)), random.uniform(-3, 3, 3)
    answer = idle(model)
    answer.variables["x"][:, 0, 0], answer.variables["y"][:, 0, 0, 0, 0] = x, y

    expected = sum(
        probability * (WEIGHTS[k] + 7 * (t + 1)) * value({"x": x, "y": y, "k": k, "t": t, "s": s})
        for k in KINDS
        for t in PERIODS
        for s, probability in enumerate(PROBABILITIES)
    )
    assert audit(model, answer).values["drawn"] == pytest.approx(expected, rel=1e-9, abs=1e-9)
