"""`recipe` statements."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from scndsl.arrays.axes import Axis
from scndsl.diagnostics import SpecError, fault
from scndsl.ir.network import Recipe
from scndsl.ir.vocabulary import Word
from scndsl.resolve.placing import Keys
from scndsl.resolve.sheet_rows import SheetRows, read_sheets
from scndsl.resolve.slips import warn_of_unread
from scndsl.syntax import nodes

if TYPE_CHECKING:
    from scndsl.resolve.resolver import Resolver


class _Ingredients(SheetRows):
    words = {"quantity": Word(np.nan, frozenset())}  # noqa: RUF012


def recipes(resolver: Resolver) -> dict[str, Recipe]:
    found: dict[str, Recipe] = {}
    for statement in resolver.spec.all(nodes.Recipe):
        with resolver.errors.catching():
            if (name := statement.echelon.name) in found:
                raise fault(
                    f"{name} already has a recipe, at {found[name].span}.", statement.span, "Put both tables in one."
                )
            found[name] = _recipe(resolver, statement)
    return found


def _recipe(resolver: Resolver, statement: nodes.Recipe) -> Recipe:
    echelon = resolver.network.echelon(statement.echelon)
    sheets = read_sheets(resolver, statement.data, ["product", "input"])
    if not sheets or not resolver.is_listed(Axis.PRODUCT):
        hint = "Declare `products`, and give a table with the columns product, input and quantity."
        raise fault("A recipe needs products and a table.", statement.span, hint)
    universe = resolver.universe(Axis.PRODUCT)
    rows, taken = [], np.zeros(0, np.intp)
    for sheet in sheets:
        for key in ("id", "option", "period", "scenario"):
            if key in sheet.columns:
                hint = (
                    "Put sites with different recipes in different echelons." if key == "id" else "Remove the column."
                )
                raise fault(f"A recipe cannot vary by {key}.", sheet.columns[key].header, hint)
        keys = Keys(resolver, sheet, "a recipe")
        products, inputs = keys.find("product", universe), keys.find("input", universe)
        pairs = products * len(universe) + inputs
        repeats = np.isin(pairs, taken)
        repeats[np.setdiff1d(np.arange(len(pairs)), np.unique(pairs, return_index=True)[1])] = True
        taken = np.append(taken, pairs)
        _refuse_rows(keys, products == inputs, "{product} cannot be an input of itself.", "For a loss, use `yield`.")
        _refuse_rows(keys, repeats, "There is already a row for {product} from {input}.", "Add them up in one row.")
        entity = _Ingredients(resolver, sheet, statement.data.definitions)
        if not entity.gives("quantity"):
            sheet.require("quantity", "a recipe")
        quantities = np.broadcast_to(entity.settled("quantity").numbers.reshape(-1), sheet.height)
        if keys.faulty.any():
            raise SpecError
        warn_of_unread([entity])
        rows.append((products, inputs, quantities))

    supply = echelon.field("supply")
    if not (supply.numbers.shape[Axis.PRODUCT] > 1 and supply.given.any()):
        title = f"{echelon.name} has a recipe, so it must give its supply by product, or it could make its own inputs."
        raise fault(
            title,
            supply.span if echelon.gives("supply") else statement.span,
            "Give it a table with id, product and supply.",
        )
    products, inputs, quantities = map(np.concatenate, zip(*rows, strict=True))
    used = quantities > 0
    return Recipe(products[used], inputs[used], quantities[used], statement.span)


def _refuse_rows(keys: Keys, rows: np.ndarray, title: str, hint: str) -> None:
    keys.refuse(
        rows,
        "input",
        lambda row: title.format(product=keys.text("product", row), input=keys.text("input", row)),
        lambda _: hint,
    )
