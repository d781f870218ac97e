"""The rules about what is open, which hold before any scenario is known."""

import numpy as np

from scndsl.arrays.axes import Axis, first
from scndsl.ir.answer import Answer
from scndsl.ir.model import Model
from scndsl.ir.vocabulary import OpeningStatus
from scndsl.results.activity import Openings, added_into, destinations, openings
from scndsl.results.findings import Findings, MemberRules


def check_design(findings: Findings, model: Model, answer: Answer) -> None:
    sites, lanes = openings(model, answer)
    at_sites, on_lanes = MemberRules(findings, model, model.sites), MemberRules(findings, model, model.lanes)
    at_sites.of().binary("A site is neither open nor closed", answer.site_open)
    on_lanes.of().binary("A lane is neither open nor closed", answer.lane_open)
    _check_sites(at_sites, model, sites)
    _check_lanes(on_lanes, model, sites, lanes)

    if model.sites.has("max_sources"):
        shape = sites.is_open.shape
        sources = added_into(shape, destinations(shape, model.lanes.heads), lanes.is_open)
        fault = "More inbound lanes are open than max_sources allows"
        at_sites.of("max_sources").hold(fault, sources - model.sites.value("max_sources"))


def _check_sites(rules: MemberRules, model: Model, sites: Openings) -> None:
    never, has, is_open = rules.of("status").never, sites.has_status, sites.is_open
    never("A site is open in a build that it does not have", sites.builds & ~model.sites.has_option)
    never("A site is open in two builds at once", sites.builds.sum(Axis.OPTION, keepdims=True) > 1)
    never('A site whose status is "open" is closed', has(OpeningStatus.OPEN) & ~is_open)
    never('A site whose status is "closed" is open', has(OpeningStatus.CLOSED) & is_open)
    never("A candidate site closes after it has opened", has(OpeningStatus.CANDIDATE) & sites.closes)
    never("An existing site opens again after it has closed", has(OpeningStatus.EXISTING) & is_open & ~sites.was_open)
    moves_back = sites.moves & (sites.build < sites.earlier_build)
    never("A site moves back up its list of options", moves_back & ~has(OpeningStatus.FLEXIBLE))

    is_stocked = (model.sites.value("initial_stock") > 0) & ~first(is_open, Axis.PERIOD)
    rules.of("initial_stock").never("A site with initial_stock is closed in the first period", is_stocked)


def _check_lanes(rules: MemberRules, model: Model, sites: Openings, lanes: Openings) -> None:
    never, has, is_open = rules.of("status").never, lanes.has_status, lanes.is_open
    ends_are_open = np.logical_and(sites.is_open[model.lanes.tails], sites.is_open[model.lanes.heads])
    is_idle = ends_are_open & ~is_open
    never("A lane is open while one of its ends is closed", is_open & ~ends_are_open)
    never('A lane whose status is "open" is closed between open ends', has(OpeningStatus.OPEN) & is_idle)
    never('A lane whose status is "closed" is open', has(OpeningStatus.CLOSED) & is_open)
    never("A candidate lane closes after it has opened", has(OpeningStatus.CANDIDATE) & lanes.has_been_open & is_idle)
    never("An existing lane opens again after it has closed", has(OpeningStatus.EXISTING) & is_open & ~lanes.was_open)
