import re
from itertools import combinations

import pytest

from quietclimb.pipeline.report.routes.footprints import Footprints

WIDTH = "part => part.getBBox().width * part.getScreenCTM().a"

LABELS = """svg => [...svg.querySelectorAll("text:not(.halo)")]
    .map(text => [text.textContent, text.getBoundingClientRect().toJSON()])
    .filter(([, box]) => box.width)"""


def assert_shows(page, record):
    def shown(name):
        figure = page.locator(f"#answer [data-figure={name}]:visible").inner_text()
        return [float(part) for part in re.findall(r"[\d.]+", figure.replace(",", ""))]

    for name in ("awakenings", "people_above_65_db", "fuel_kg", "co2_kg"):
        assert shown(name) == [round(record[name])]
    assert shown("time_s") == list(divmod(round(record["time_s"]), 60))
    assert shown("length_m") == [round(record["length_m"] / 1000, 1)]
    for section in ("map", "front", "people", "climb", "design"):
        ids = page.locator(f"#{section} [data-for]:visible").evaluate_all(
            "all => all.map(one => one.dataset.for)"
        )
        assert set(ids) == {record["id"]}


@pytest.mark.parametrize("width", [1000, 390])
def test_choosing_a_point_shows_its_figures_from_the_summary(reported, opened, width):
    page = opened(reported.folder / "report.html", width)
    records = {one["id"]: one for one in reported.summary["solutions"] if one["kind"] == "planned"}
    assert_shows(page, records[reported.summary["recommended"]])

    other = next(name for name in records if name != reported.summary["recommended"])
    point = page.locator(f"[data-pick={other}]:visible")
    point.scroll_into_view_if_needed()
    box = point.bounding_box()
    page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    assert_shows(page, records[other])
    assert point.bounding_box()["y"] == pytest.approx(box["y"], abs=1), "the page must not jump"

    page.select_option("#choice", "plan-01")
    assert_shows(page, records["plan-01"])
    page.locator("[data-picks]").press("ArrowRight")
    assert_shows(page, records["plan-02"])


def test_a_layer_switches_off_and_on(reported, opened):
    page = opened(reported.folder / "report.html")
    figure = page.locator("#map figure").first
    for layer in ("people", "noise", "sid", "zones", "towns", "planner-1"):
        marks = figure.locator(f"[data-layer={layer}]:visible")
        figure.locator(f"input[value={layer}]").uncheck()
        assert marks.count() == 0
        figure.locator(f"input[value={layer}]").check()
        assert marks.count() > 0


@pytest.mark.parametrize("width", [1000, 360])
def test_no_label_overlaps_another_and_nothing_is_stretched_or_too_wide(reported, opened, width):
    page = opened(reported.folder / "report.html", width)
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    for svg in page.locator(".canvas > svg:visible").all():
        box = svg.bounding_box()
        drawn = float(svg.get_attribute("width")), float(svg.get_attribute("height"))
        assert box["width"] / box["height"] == pytest.approx(drawn[0] / drawn[1], rel=0.01)
        labels = svg.evaluate(LABELS)
        assert len(labels) > 5
        for (words, one), (other_words, other) in combinations(labels, 2):
            across = min(one["right"], other["right"]) - max(one["left"], other["left"])
            down = min(one["bottom"], other["bottom"]) - max(one["top"], other["top"])
            assert min(across, down) < 1, (words, other_words)
        for words, one in labels:
            assert box["x"] - 1 <= one["left"] and one["right"] <= box["x"] + box["width"] + 1, words


def test_users_text_stays_text(reported, opened):
    page = opened(reported.folder / "report.html")
    assert page.title() == page.inner_text("h1") == reported.summary["name"]
    assert reported.findings.provenance.notes in page.inner_text("#basis")
    assert "</svg>赤鱲角" in page.inner_text("#map .legend")
    assert {"<script>", "$x^{", "=1+1"} <= set(page.locator("#map svg.wide text").all_text_contents())
    assert page.locator("script").count() == 1


def test_it_prints_on_a_few_a4_pages(reported, opened):
    pdf = opened(reported.folder / "report.html").pdf(prefer_css_page_size=True)
    sizes = re.findall(rb"/MediaBox \[0 0 ([\d.]+) ([\d.]+)\]", pdf)
    assert 4 <= len(sizes) <= 10
    assert [float(points) for points in sizes[0]] == pytest.approx([595, 842], abs=1)


def first_map(page):
    figure = page.locator("#map figure").first
    figure.locator(".canvas").scroll_into_view_if_needed()
    return figure, figure.locator(".canvas > svg:visible")


def middle(locator):
    box = locator.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


@pytest.mark.parametrize("width", [1000, 390])
def test_a_map_zooms_and_pans_while_its_names_keep_their_size(reported, opened, width):
    page = opened(reported.folder / "report.html", width)
    figure, svg = first_map(page)
    route = svg.locator("[data-layer=sid] path")
    name = svg.locator("text:not(.halo)", has_text="Runway 09")

    def metres_per_px():
        words, unit = svg.locator(".scale text").last.text_content().split()
        return float(words) * {"m": 1, "km": 1000}[unit] / svg.locator(".bar").evaluate(WIDTH)

    before = route.evaluate(WIDTH), name.evaluate(WIDTH), metres_per_px(), svg.get_attribute("viewBox")
    page.mouse.dblclick(*middle(svg))
    figure.get_by_label("Zoom in").click()
    assert route.evaluate(WIDTH) == pytest.approx(4 * before[0], rel=0.02)
    assert name.evaluate(WIDTH) == pytest.approx(before[1], rel=0.06)
    assert metres_per_px() == pytest.approx(before[2] / 4, rel=0.01)

    page.keyboard.press("Escape")
    (x, y), was = middle(svg), middle(route)
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + 60, y - 40)
    page.mouse.up()
    assert middle(route) == pytest.approx((was[0] + 60, was[1] - 40), abs=1)
    assert not figure.locator(".spot").is_visible(), "a drag is no click"

    figure.get_by_label("Show the whole map").click()
    assert svg.get_attribute("viewBox") == before[3]
    assert page.locator("#people .zoom").count() == 1, "every map zooms"


def test_a_click_gives_the_level_that_the_noise_model_has_for_that_spot(reported, opened):
    page = opened(reported.folder / "report.html")
    figure, svg = first_map(page)
    findings, grid = reported.findings, reported.findings.case.field.grid
    footprints = Footprints(findings.case, findings.contours_db)

    def click_and_check(solution):
        card = figure.locator(".spot")
        # The cross of the school shows where it is, with no help from the script's own arithmetic.
        page.mouse.click(*middle(svg.locator("[data-layer=places] path").first))
        card.wait_for()
        school = findings.case.places[0]
        before, after = (
            float(grid.sample(footprints.lamax_db(one.trajectory), school.x_m, school.y_m))
            for one in (findings.reference, solution)
        )
        shown = [float(number) for number in re.findall(r"(\d+) dB", card.inner_text())]
        assert min(before, after) > footprints.floor_db + 5
        assert shown[:2] == pytest.approx([before, after], abs=1.0)
        assert shown[2:] in ([abs(shown[0] - shown[1])], [])
        assert ("quieter" in card.inner_text()) == (shown[1] < shown[0])
        card.click()

    click_and_check(findings.recommended)
    other = next(one for one in findings.planned if one is not findings.recommended)
    page.select_option("#choice", other.id)
    svg.locator("[data-layer=places] path").first.scroll_into_view_if_needed()
    x, y = middle(svg.locator("[data-layer=places] path").first)
    page.mouse.move(x, y)
    page.keyboard.down("Control")
    page.mouse.wheel(0, -100)
    page.keyboard.up("Control")
    page.wait_for_selector("#map svg.zoomed")
    click_and_check(other)
