"""Short ways to write a small spec, and to read its explanation."""

import scndsl


def table(statement, *rows, block=""):
    """Each row is its cells, with spaces between them."""
    lines = [f"{statement} {{", *(f"  | {' | '.join(row.split())} |" for row in rows), f"  {block}", "}\n"]
    return "\n".join(lines)


PLANT = table("echelon Plants", "id supply", "P 100")
STORE = table("echelon Stores", "id demand", "X 10")
DIRECT = "route Plants -> Stores\n"
THROUGH_HUBS = "route Plants -> Hubs\nroute Hubs -> Stores\n"


def reasons(spec, status="infeasible", **flags):
    result = scndsl.loads(spec).solve(**flags)
    assert result.status == status
    return result.explanation


def text(explanation):
    return " ".join(each.message for each in explanation)


def marked(span):
    """What the caret is under."""
    return span.text[span.offset : span.offset + span.width]
