"""The page in Chromium. Each test loads only the file that it wrote."""

import json
import shutil
from contextlib import contextmanager

import pytest

import scndsl
from scndsl.report.page import markup
from scndsl.report.page.contents import Detail
from tests.page.reading import HOSTILE
from tests.page.studies import front, mapped, raced, studied, tuned
from tests.results.answers import result_of

pytestmark = pytest.mark.browser
playwright = pytest.importorskip("playwright.sync_api", reason="The browser tests need Playwright.")

DESK, PHONE = {"width": 1100, "height": 900}, {"width": 360, "height": 740}
PATIENCE = 240_000  # milliseconds: only a page that hangs takes this long, however busy the machine is
NETWORK = ".network:visible .plot"


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if program is None:
        pytest.skip("The browser tests need Chromium on the PATH, such as Debian's package `chromium`.")
    with playwright.sync_playwright() as driver, driver.chromium.launch(executable_path=program) as launched:
        yield launched


@contextmanager
def opened(browser, answer, folder):
    """It fails on any error, dialog or request. A request is stopped, and goes nowhere."""
    answer.write(folder / "out")
    scndsl.write_report(folder / "out", folder / "page.html")
    tab, address, troubles = browser.new_page(viewport=DESK), (folder / "page.html").as_uri(), []
    tab.on("console", lambda message: message.type in ("error", "warning") and troubles.append(message.text))
    tab.on("pageerror", troubles.append)
    tab.on("dialog", lambda dialog: (troubles.append(dialog.message), dialog.dismiss()))
    tab.route(lambda url: url != address, lambda route: (troubles.append(route.request.url), route.abort()))
    tab.set_default_timeout(PATIENCE)
    tab.goto(address)
    yield tab
    assert tab.locator("img").count() == 0
    tab.close()
    assert troubles == []


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("mapped")


@pytest.fixture(scope="module")
def loaded(browser, folder):
    with opened(browser, mapped(), folder) as tab:
        yield tab


@pytest.fixture
def tab(loaded):
    yield loaded
    loaded.evaluate("""() => document.querySelectorAll('select').forEach((select) => {
        if (select.selectedIndex) { select.selectedIndex = 0; select.dispatchEvent(new Event('change')); }
    })""")


def traces(tab, meta):
    return tab.locator(NETWORK).evaluate("(area, meta) => area.data.filter((each) => each.meta === meta)", meta)


def sites(tab, meta):
    return [each.split("<br>")[0] for each in traces(tab, meta)[0]["hovertext"]]


def flows(tab):
    rows = tab.locator(".network tbody tr").evaluate_all(
        "(rows) => rows.map((r) => [...r.cells].map((c) => c.textContent))"
    )
    return {(origin, destination): float(flow) for origin, destination, _, flow in rows}


def table_under(tab, heading):
    """Each row's first figure, as it is shown."""
    rows = tab.locator("section", has=tab.get_by_role("heading", name=heading)).locator("table:visible tbody tr")
    cells = (row.split("\t") for row in rows.all_inner_texts())
    return {name: float(figure.replace(",", "")) for name, figure, *_ in cells}


def fits(tab):
    return tab.wait_for_function("""() => document.documentElement.scrollWidth <= innerWidth
        && [...document.querySelectorAll('.js-plotly-plot')].every((area) => area.layout.width === area.clientWidth)""")


def test_the_figures_are_those_of_result_json(tab, folder):
    (solution,) = json.loads((folder / "out" / "result.json").read_text())["solutions"]
    lines = {name.capitalize(): cost for name, cost in solution["costs"].items()}

    assert table_under(tab, "What it costs") == pytest.approx({**lines, "Total": 266.4}, abs=0.005)
    assert tab.locator(".tiles data").all_inner_texts() == ["266.40", "99.0%", "8,100"]
    assert tab.locator(".tiles data").evaluate_all("(all) => all.map((each) => Number(each.value))") == pytest.approx(
        [solution["objectives"]["cost"], solution["values"]["fill_rate"], solution["spread"]["cost"]["max"]]
    )


def test_the_costs_to_serve_add_up_to_the_total(tab):
    # The two take 60 and 20 of the 80 units.
    assert table_under(tab, "Cost to serve") == {"=1+1": 199.8, "<r></r>": 66.6, "Total": 266.4}


def test_labels_show_as_they_were_typed(tab):
    assert (tab.title(), tab.locator("h1").inner_text()) == (HOSTILE, HOSTILE)
    assert {f"{HOSTILE[:25]}…", "<r></r>", "=1+1"} <= set(tab.locator(f"{NETWORK} .textpoint").all_text_contents())
    assert tab.locator("[name=product] option").all_text_contents() == ["All together", "<b>crate</b>", "$box$ &amp;"]

    tab.locator(f"{NETWORK} .trace").nth(-4).locator(".point").first.hover(force=True)
    playwright.expect(tab.locator(f"{NETWORK} .hovertext")).to_contain_text(HOSTILE, timeout=PATIENCE)


def test_the_map_has_land_under_it_and_faint_candidates(tab):
    land = tab.locator(f"{NETWORK} .js-fill")
    is_on_land = """(land, [x, y]) => {
        const { xaxis, yaxis } = land.closest('.plot')._fullLayout;
        return land.isPointInFill(new DOMPoint(xaxis.l2p(x), yaxis.l2p(y)));
    }"""
    (london,) = traces(tab, "closed")

    assert sites(tab, "closed") == ["Dear"]
    assert land.evaluate(is_on_land, [london["x"][0], london["y"][0]])
    assert not land.evaluate(is_on_land, [london["x"][0] + 400, 600])  # the North Sea, off the Humber
    assert "Natural Earth" in tab.locator("main").inner_text()


def test_lanes_are_as_thick_as_their_flow(tab):
    tab.select_option("[name=scenario]", index=8)  # the best, where the cheapest depot sends 60 and 20

    thin, thick = sorted(each["line"]["width"] for each in traces(tab, "lanes"))

    assert thick / thin == pytest.approx(3)


def test_the_controls_choose_period_product_and_scenario(tab):
    assert flows(tab)[HOSTILE, "=1+1"] == 0.9 * 60
    tab.select_option("[name=period]", "2")
    assert flows(tab)[HOSTILE, "=1+1"] == 0.9 * 30
    tab.select_option("[name=product]", "$box$ &amp;")
    assert flows(tab) == {(HOSTILE, "<r></r>"): 9, ("Derby", "<r></r>"): 0.9}
    assert sites(tab, "down") == []

    tab.select_option("[name=scenario]", index=3)  # after the two in which both depots fail
    assert flows(tab) == {("Derby", "<r></r>"): 10}
    assert f"Down: {HOSTILE}." in tab.locator(".network figcaption").inner_text()
    assert len(sites(tab, "down")) == 1


def test_the_network_can_be_seen_in_layers(tab):
    tab.select_option("[name=view]", "Layers")

    assert traces(tab, "land") == []
    assert sorted(traces(tab, "open")[0]["x"]) == [0, 0, 1, 1]


def test_the_map_zooms_and_comes_back(tab):
    def span():
        return tab.locator(NETWORK).evaluate("({ layout }) => layout.xaxis.range[1] - layout.xaxis.range[0]")

    whole = span()
    tab.locator("[data-title='Zoom in']").click()
    assert span() == pytest.approx(whole / 2)
    tab.locator("[data-title='Show all']").click()
    assert span() == pytest.approx(whole)


def test_it_fits_a_phone_and_a_sheet_of_paper(tab):
    tab.set_viewport_size(PHONE)
    assert fits(tab)
    tab.set_viewport_size(DESK)

    tab.evaluate("dispatchEvent(new Event('beforeprint'))")
    widths = tab.locator(".plot > div > div > svg").evaluate_all("(all) => all.map((each) => each.clientWidth)")
    tab.evaluate("dispatchEvent(new Event('afterprint'))")
    assert 0 < max(widths) <= (210 - 2 * 15) / 25.4 * 96  # A4, less its margins


def test_series_and_echelons_differ_in_more_than_colour(tab):
    markers = tab.locator(".chart .plot").first.evaluate("(area) => area.data.map((each) => each.marker)")

    def look(marker):
        return marker.get("pattern", {}).get("shape"), sum(bytes.fromhex(marker["color"][1:])) > 3 * 128

    assert len(set(map(look, markers))) == len(markers) == 3
    assert set(traces(tab, "open")[0]["marker"]["symbol"]) == {"square", "circle"}


@pytest.mark.parametrize(("goals", "points"), [(3, 3), (4, 3 * 4)])
def test_choosing_a_point_of_a_front_shows_its_design(browser, tmp_path, goals, points):
    with opened(browser, front(goals), tmp_path) as tab:
        drawn = tab.locator(".chart .trace").first.locator(".point")
        assert drawn.count() == points

        drawn.nth(-1 if goals == 3 else -4).click(force=True)
        playwright.expect(tab.locator("article:visible .lead")).to_have_text("Open none of 2 Depots.", timeout=PATIENCE)
        assert sorted(sites(tab, "closed")) == ["Derby", "Leeds"]

        tab.get_by_role("button", name="Design 1").click()
        assert table_under(tab, "What it costs")["Total"] == 119.9
        tab.select_option("#design", "Design 2")
        assert sites(tab, "closed") == ["Derby"]


def test_where_only_some_designs_are_described_each_is_chosen_by_its_own_number(browser, tmp_path, monkeypatch):
    monkeypatch.setattr(markup, "DETAILS", (Detail(described=2, pictured=1),))
    solutions = front(2).solutions
    with opened(browser, result_of(solutions[0], *solutions, complete=True), tmp_path) as tab:
        assert tab.locator("#design option").all_text_contents() == ["Design 1", "Design 3"]
        assert tab.locator("article:visible h2").first.inner_text() == "Design 3 of 4"

        tab.locator(".chart .trace").nth(1).locator(".point").first.click(force=True)
        playwright.expect(tab.locator("article:visible h2")).to_have_text("Design 1 of 4", timeout=PATIENCE)


@pytest.mark.parametrize(
    ("make", "mark"),
    [
        (lambda: studied("stress"), ".track .bar"),
        (lambda: studied("sweep"), ".point"),
        (tuned, ".contourlevel"),
        (raced, "path.box"),
    ],
)
def test_each_study_draws_its_picture_on_a_desk_and_on_a_phone(browser, tmp_path, make, mark):
    with opened(browser, make(), tmp_path) as tab:
        assert tab.locator(mark).count() > 1
        tab.set_viewport_size(PHONE)
        assert fits(tab)
