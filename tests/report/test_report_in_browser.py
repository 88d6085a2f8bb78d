import re
from itertools import combinations

import pytest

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
