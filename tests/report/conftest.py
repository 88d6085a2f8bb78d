import os
import shutil
from types import SimpleNamespace

import pytest

from quietclimb.data.scenario.load import load_scenario
from quietclimb.pipeline.studies.commands import carry_out
from quietclimb.pipeline.study import Study

# Short and cheaply searched, with an awkward name wherever a user can give one.
SCENARIO = """
format = 1
name = "<script>alert(1)</script> $x^{ =1+1 香港"
notes = "</p><img src=x onerror=alert(1)> {{ 7 * 7 }}"
zones = [{ name = "<b>&amp;", lat = 52.25, lon = 4.78, radius_m = 900, ceiling_ft = 3000 }]
peaks = [{ name = "大帽山", lat = 52.28, lon = 4.93, elevation_m = 120 }]
places = [{ name = "=1+1", lat = 52.30, lon = 4.86, kind = "school", max_lamax_db = 95 }]
field.margin_km = 9
surface = { planners = ["astar", "pastar"], population_weights = [1, 3] }
altitude.evaluations = 120
refine.evaluations = 400
traffic = { day = 80, evening = 20, night = 5 }
aircraft = { type = "B738", mass_kg = 68000 }
exit = { name = "$x^{", lat = 52.27, lon = 5.08, min_altitude_ft = 5000, max_altitude_ft = 5000 }

[runway]
airport = "EHAM"
name = "09"
lat = 52.316623
lon = 4.746298
end_lat = 52.318375
end_lon = 4.796892
elevation_ft = -11

[reference]
name = "</svg>赤鱲角"
fixes = [{ name = "<script>", lat = 52.335, lon = 4.93 }, { name = "$x^{", lat = 52.27, lon = 5.08 }]
"""


@pytest.fixture(scope="session")
def reported(tmp_path_factory):
    """One finished run: its `folder`, `findings`, `summary` and `files`."""
    folder = tmp_path_factory.mktemp("reported")
    (folder / "scenario.toml").write_text(SCENARIO, encoding="utf-8")
    outcome = carry_out("run", Study(load_scenario(folder / "scenario.toml")), folder / "out")
    return SimpleNamespace(folder=folder / "out", **vars(outcome))


@pytest.fixture(scope="module")
def browser():
    found = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if found is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not on PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=found)


@pytest.fixture
def opened(browser):
    """Open a file with the network off. Any error, dialog or request for another file fails the test."""
    context, faults = browser.new_context(offline=True), []

    def open_page(path, width=1000):
        page = context.new_page()
        page.set_viewport_size({"width": width, "height": 800})
        page.on("console", lambda message: faults.append(message.text))
        page.on("pageerror", faults.append)
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda request: request.url == path.as_uri() or faults.append(request.url))
        page.goto(path.as_uri())
        return page

    yield open_page
    context.close()
    assert faults == []
