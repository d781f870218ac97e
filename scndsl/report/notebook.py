"""How a Model, a Result and a Study show themselves in a notebook: a few tables and a still picture."""

from collections.abc import Iterator, Sequence

import attrs
import numpy as np
import polars as pl

from scndsl.arrays.axes import renumbered
from scndsl.diagnostics import counted, listed
from scndsl.ir.model import Model
from scndsl.report import sketch
from scndsl.report.page.blocks import Block, Chart, Section, Words, figures, filled, table
from scndsl.report.page.contents import summary_of
from scndsl.report.page.markup import templates
from scndsl.report.page.network import MOST_SITES, Ground
from scndsl.report.page.places import places_of
from scndsl.report.page.plan import plans_of
from scndsl.results.facts import all_sites
from scndsl.results.overview import describe
from scndsl.results.saved import Saved
from scndsl.studies.openings import SITE


def result_html(saved: Saved) -> str:
    page, plans = summary_of(saved), plans_of(saved)
    charts = [block for section in page.sections for block in section.blocks if isinstance(block, Chart)]
    picture = sketch.of_chart(charts[0]) if charts else None
    if picture is None and plans and (ground := Ground.of(plans)):
        plan = plans[page.chosen]
        opened = set(plan.table("open_sites")[SITE].rows())
        is_open = [site in opened for site in ground.sites[SITE].rows()]
        picture = sketch.of_network(ground.places([plan]), ground.lanes(plan), is_open)
    still = [attrs.evolve(each, blocks=[b for b in each.blocks if not isinstance(b, Chart)]) for each in page.sections]
    return _cell(page.title, filled(*still), picture, page.variant)


def model_html(model: Model) -> str:
    picture = None
    if len(model.sites):
        sites, share = all_sites(model), MOST_SITES // len(model.sites.groups)
        is_drawn = np.arange(len(sites)) - model.sites.starts[model.sites.group_of] < share
        tails, heads = (renumbered(is_drawn)[ends] for ends in (model.lanes.tails, model.lanes.heads))
        lanes = pl.DataFrame({"tail": tails, "head": heads, "flow": np.ones(len(tails))})
        sites, lanes = sites.filter(is_drawn), lanes.filter((tails >= 0) & (heads >= 0))
        places = places_of(sites, describe(model)["routes"], lanes)
        picture = sketch.of_network(places, lanes, sites["status"].is_in(["open", "existing"]).to_list())
        if not is_drawn.all():
            picture = attrs.evolve(picture, note=f"Only {len(sites):,} sites and some of their lanes are drawn.")
    return _cell(model.title or "Model", [Section("As it was understood", _understood(model))], picture)


def _understood(model: Model) -> Iterator[Block]:
    facts = describe(model)
    goals = listed(f"{each['sense']} {each['name']}" for each in facts["objectives"])
    sets = [each for each in (model.products, model.periods, model.scenarios) if each.is_declared]
    over = f", over {listed(counted(len(each), each.axis.noun) for each in sets)}" if sets else ""
    yield Words(f"The goal is to {goals}{over}.")
    for key, members in (("echelons", "Sites"), ("routes", "Lanes")):
        if groups := facts[key]:
            yield table(
                [
                    (key[:-1].capitalize(), [each["name"] for each in groups]),
                    (members, figures(each["count"] for each in groups)),
                    ("Status", [listed(f"{n:,} {word}" for word, n in each["statuses"].items()) for each in groups]),
                    ("Attributes", [", ".join(each["attributes"]) for each in groups]),
                ]
            )
    for key, count in (("variables", "count"), ("constraints", "rows")):
        if parts := facts[key]:
            yield table(
                [
                    (key[:-1].capitalize(), [each["name"] for each in parts]),
                    (count.capitalize(), figures(each[count] for each in parts)),
                    ("For each", [listed(each["over"]) for each in parts]),
                ]
            )


def _cell(title: str, sections: Sequence[Section], picture: sketch.Sketch | None, variant: str = "") -> str:
    return (
        templates()
        .get_template("notebook.html")
        .render(title=title, variant=variant, sections=sections, sketch=picture)
    )
