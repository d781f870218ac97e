"""Whatever its text and tables, a spec either compiles or is refused with a reason.

SCNDSL_FUZZ_CASES makes the run longer.
"""

import os
import re

from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import scndsl
from tests.resolve.support import echelon, statement
from tests.tables.writers import xls

SETTINGS = settings(
    max_examples=int(os.environ.get("SCNDSL_FUZZ_CASES", "60")),
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
NETWORK = (
    "products a, b\nperiods 1..2\n"
    + statement("scenarios", "id parent branch_period; u _ _; v u 2")
    + echelon("D", "id option capacity fixed_cost zone; d S 5 1 n; d L 9 2 n; e S 4 3 s", "supply = 9")
    + echelon("S", "id period demand k; x 1 1 1; x 2 2 1; y 1 0 2; y 2 4 2", "shortage_cost = 9")
    + statement("route D -> S as R", "from to product unit_cost; d x a 1; d y b 2; e y a 3")
    + 'set K = {"n", "s"}\nset E = {c in S if c == "x" and c == "y"}\nparam p = 2\nparam w[c in S, t in periods] = t\n'
    + "var z[c in S, t in periods] <= 5\nlet q[c in S] = total(z[c])\n"
)
SPECS = [
    NETWORK + "constraint r[c in S, t in periods if t > 1]: z[c, t - 1] >= served[c, t] in 50% of scenarios",
    NETWORK + 'reliability D { uptime = 90%; together = zone; loss = if option == "L" then 0 else 1 }\n'
    "scenarios enumerate up to 1\nobjective o: minimize cvar(cost, 90%)",
    NETWORK + "param n[c in S] ~ normal(k[c], 1)\nconstraint r: sum(n[c] * z[c] for c in S) <= 9 with probability 95%",
    NETWORK
    + "param n ~ poisson(1)\nscenarios sample 3 seed p\ncost f = n * sum(flow[l] for l in R)\n"
    + statement("reliability R", "from to period availability; d x 2 0"),
]
CASE = '\ncase it { demand[c in S, period = 2 if k[c] > 1] *= p; status["e"] = "closed"; p += 1 }'
TOKEN = re.compile(r'"[^"]*"|\w+%?|->|\.\.|[<>=!*+]=|[ ]+|.|\n')
WORDS = sorted({token for spec in SPECS for token in TOKEN.findall(spec + CASE)} | {"unlimited", "-1", "1e308", ""})
ATOMS = (
    '0;1;2;-1;0.5;1e308;unlimited;true;"x";"n";"L";p;c;t;l;s;m;id;from;option;period;k;zone;cost;demand;probability;'
    'size;S;E;periods;k[c];demand[c];z[c];z[c, t];q[c];w[c, t - 1];flow[l];flow["d", c];unit_cost[l];open["d"];'
    'demand["x"];z["x"];q["y"];capacity["d", option = "L"];to[l];status["e"];stock["d"];first(periods);count(E);n'
)
FORMS = (
    "@ + @;@ - @;@ * @;@ / @;@ ^ @;-@;@ < @;@ == @;@ in @;@ and @;not @;if @ then @ else @;abs(@);sqrt(@);"
    "log(@);exp(@);min(@, @);total(@);expected(@);worst(@);cvar(@, @);"
    "count(@);last(@);@..@;{@, @};{i in @ if @};demand[@];z[@, @];"
    "flow[@, @];open[@, option = @];w[@, period = @];sum(@ for c in S if @);total(@ for l in R);"
    "sum(@ for t in periods);"
    "max(@ for s in scenarios if @);sum(@ for c in E);sum(@ for m in products, i in @)"
)
PLACES = (
    "let v = @;let v[c in S, t in periods] = @;let v[c in E] = @;let v[l in R, s in scenarios if @] = @;param v = @;"
    "param v[c in S, t in periods if @] = @;set V = @;var v[c in S] <= @;var v[i in @];cost v = @;"
    "objective v: minimize @;constraint v[c in S, l in R, t in periods if @]: @ <= @;"
    "constraint v[c in S]: @ >= @ with probability 90%;constraint v: @ <= 1 in @ of scenarios;"
    "route S -> S where @ { capacity = @ };route D -> D { default status = @ };"
    "reliability D { availability = @ };reliability R { uptime = 0.5\ntogether = @\nloss = @ }\nscenarios enumerate;"
    "param v[c in S] ~ triangular(0, @, @)\nscenarios sample 2;reliability D = @\nscenarios sample @;"
    "case it { demand[c in S if @] = @ };case it { unit_cost[l in R] *= @ };case it { p = @ };case it { w[@] += @ };"
    "case it { capacity[@] = @ };case it { discount[t in periods] = @ };case it { n *= @ };solve { gap = @ }"
)


def filled(forms, parts):
    def fill(form):
        count = form.count("@")
        template = form.replace("{", "{{").replace("}", "}}").replace("@", "({})")
        return st.lists(parts, min_size=count, max_size=count).map(lambda each: template.format(*each))

    return st.sampled_from(forms.split(";")).flatmap(fill)


EXPRESSIONS = st.recursive(st.sampled_from(ATOMS.split(";")), lambda parts: filled(FORMS, parts), max_leaves=4)


def outcome(text, data=None):
    try:
        return scndsl.loads(text, data=data, cases=["it"] if "case it" in text else []).check()["status"]
    except scndsl.SpecError as error:
        return "refused" if error.errors else "refused without a reason"


def test_the_specs_that_are_mutated_compile():
    assert [outcome(spec + CASE) for spec in SPECS] == ["ok"] * len(SPECS)


@SETTINGS
@given(st.sampled_from(SPECS), st.lists(st.tuples(st.integers(0, 999), st.sampled_from(WORDS)), min_size=1, max_size=2))
def test_a_spec_with_tokens_changed_compiles_or_is_refused(spec, changes):
    tokens = TOKEN.findall(spec + CASE)
    words = [place for place, token in enumerate(tokens) if token[-1].isalnum() or token[0] in '"+-*<>']
    for place, word in changes:
        tokens[words[place % len(words)]] = word
    assert outcome("".join(tokens)) in ("ok", "refused")


@SETTINGS
@given(filled(PLACES, EXPRESSIONS))
def test_any_expression_in_any_place_compiles_or_is_refused(line):
    assert outcome(f"{NETWORK}param n ~ normal(1, 1)\n{line}") in ("ok", "refused")


TABLE = [
    ["id", "period", "demand", "lat", "lon"],
    ["a", "Jan 2027", "5", "51", "0"],
    ["b", "Jan 2027", "7", "52", "1"],
    ["c", "Feb 2027", "9", "53", "2"],
]
CELLS = (
    "|id|period|product|scenario|option|from|demand|Demand (t)|a|A|Total|a Total|16|1,5|1.234|1e308|-1e308|1e-320|inf"
    "|(4)|9%|#N/A|\"|\n|;|'=1|\x1b|\0|²|Jan|Q1|2027|29 Feb|01/02/2027|02/01/2027|2027-01-01 99:99|31/12/9999|-89"
)
READERS = [
    'periods from "t" (distinct = period)\nechelon S from "t" { supply = 9 }\nroute S -> S { unit_cost = distance }',
    'periods from "t" (id = period, dates = "dmy")\nvar x[t in periods if t >= "Feb"]',
    'periods "2027-01-01", "2027-02-01"\nechelon S from "t" (where demand > 0) { default demand = 0 }',
    'periods from "t" (across = period, value = v, distinct = period)\nset K from "t" (across = period, value = v)',
    'set K from "t" (distinct = id)\nparam demand[k in K] from "t"\nvar x[k in K] <= demand[k]',
]


@SETTINGS
@given(
    st.sampled_from(READERS),
    st.lists(st.tuples(st.integers(0, 3), st.integers(0, 4), st.sampled_from(CELLS.split("|")) | st.text(max_size=4))),
    st.sampled_from([",", ";", "workbook"]),
)
def test_a_spec_with_any_cells_in_its_table_compiles_or_is_refused(tmp_path_factory, spec, changes, way):
    rows = [list(row) for row in TABLE]
    for row, column, cell in changes:
        rows[row][column] = cell.lstrip("=")
    folder = tmp_path_factory.getbasetemp()
    (folder / "t").write_bytes(xls({"S": rows}) if way == "workbook" else "\n".join(map(way.join, rows)).encode())
    assert outcome(spec, folder) in ("ok", "refused")
