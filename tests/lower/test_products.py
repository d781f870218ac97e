"""A figure that is given once for all products counts once for each of them."""

import pytest

import scndsl


def cost(text):
    return scndsl.loads(text).solve(backend="highs", gap=0).best.objectives["cost"]


def test_a_site_can_supply_that_much_of_each_product():
    network = """
        echelon Plants {
          | id | fixed_cost |
          | A  | 1          |
          | B  | 1          |
          | C  | 5          |
          | D  | 50         |
          supply = 5
        }
        echelon Stores {\n| id | demand |\n| X | 10 |\n}
        route Plants -> Stores { unit_cost = 1 }
    """

    # A and B make 5 of each product apiece, which is all that X wants.
    assert cost("products a, b" + network) == pytest.approx(1 + 1 + 20)


def test_the_initial_stock_of_each_product_takes_room_from_prestock():
    store = """
        echelon Stores {
          | id | demand | initial_stock | storage | prestock_cost | shortage_cost |
          | X  | 10     | 5             | 12      | 1             | 100           |
        }
    """

    # 10 are there, so 2 more fit, and 8 of the 20 wanted are short.
    assert cost("products a, b" + store) == pytest.approx(2 + 8 * 100)
