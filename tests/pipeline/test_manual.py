"""The manual's commands, snippets and links work. Searches are cut short, and nothing else is changed."""

import re
import runpy
import shlex
import shutil
import tomllib
from pathlib import Path

import pytest
import typer
from made_up import write_scenario

from quietclimb.data.scenario import load as scenario_file
from quietclimb.data.scenario.batch import StudyFile
from quietclimb.data.scenario.model import Scenario
from quietclimb.data.scenario.toml import parse_assignment, validate
from quietclimb.pipeline import api
from quietclimb.pipeline.cli.app import app

CHECKOUT = Path(__file__).parents[2]
PAGES = {path.name: path for path in [CHECKOUT / "README.md", *sorted((CHECKOUT / "docs").glob("*.md"))]}
TEXTS = {name: path.read_text(encoding="utf-8") for name, path in PAGES.items()}
QUICK = {"altitude.evaluations": 30, "refine.evaluations": 200, "surface.population_weights": [1]}


def commands(page):
    found = re.findall(r"^(?:    )?(?:quietclimb|python run\.py) (?!test)(.+)$", TEXTS[page], re.MULTILINE)
    return [shlex.split(line, comments=True) for line in found]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", TEXTS[page], re.MULTILINE | re.DOTALL)


@pytest.fixture
def newcomer(quietclimb, tmp_path, monkeypatch):
    """The command line, in a folder with the files that the pages suppose."""
    load = scenario_file.load_scenario
    for module in (scenario_file, api):
        monkeypatch.setattr(
            module, "load_scenario", lambda name, changes: load(name, {**QUICK, **(changes or {})})
        )
    shutil.copy(CHECKOUT / "docs" / "examples" / "my_planner.py", tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "census.csv").write_text("lat,lon,population\n52.25,4.9,5000\n52.27,5.0,9000\n52.2,5.1,700\n")
    return quietclimb


@pytest.mark.parametrize("page", ["your-airport.md", "plugins.md", "report.md"])
def test_a_newcomer_can_follow_the_page(newcomer, request, tmp_path, page):
    assert commands(page)
    if any("--fetch" in command for command in commands(page)):
        request.getfixturevalue("kennedy")
    for command in commands(page):
        finished = newcomer(*command)
        assert finished.status == 0, (command, finished.err)
        if command[0] == "init" and "mine.toml" in command:
            with (tmp_path / "mine.toml").open("a") as scenario:
                scenario.writelines(blocks(page, "toml"))


def test_every_other_command_has_real_options_and_keys():
    group = typer.main.get_command(app)
    every = [command for page in PAGES for command in commands(page)]
    assert len(every) > 20
    for name, *arguments in every:
        given = group.commands[name].make_context(name, arguments).params
        if given.get("scenario") in scenario_file.examples():
            scenario_file.load_scenario(
                given["scenario"], dict(map(parse_assignment, given.get("assignments") or ()))
            )


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "toml")])
def test_the_toml_is_valid(page):
    is_study = page == "batch.md"
    base = blocks(page if is_study else "scenario.md", "toml")[0]
    for block in blocks(page, "toml"):
        document = tomllib.loads(base) | tomllib.loads(block)
        assert validate(StudyFile if is_study else Scenario, document, page, CHECKOUT).format in (1, 2)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")])
def test_the_python_runs(newcomer, page):
    for block in blocks(page, "python"):
        exec(compile(block, page, "exec"), {})


def test_the_plugins_in_the_manual_take_effect(quietclimb, tmp_path, read_csv):
    (tmp_path / "mine.py").write_text(
        "\n".join([*blocks("plugins.md", "python"), blocks("methods-search.md", "python")[-1]])
    )
    chosen = {
        "noise.objective": "people_above_70",
        "initial.leg": "straight_for_eight_km",
        "stages.field": "ten_years_on",
        "altitude.optimiser": "random_search",
    }
    options = [f"--set={key}=mine.py:{name}" for key, name in chosen.items()]
    summary = quietclimb("altitude", write_scenario(tmp_path), "--json", "--out", "out", *options).summary
    assert summary["population"]["total"] == pytest.approx(1.1 * 36 * 900)
    sid = summary["solutions"][0]
    assert sid["people_inside_lamax_db"]["75"] < sid["noise"] <= sid["people_above_65_db"]
    assert float(read_csv(tmp_path / "out" / "legs.csv")[0]["distance_nm"]) >= 4.31


def test_the_scenario_reference_is_up_to_date():
    assert runpy.run_path(str(CHECKOUT / "tools" / "scenario_reference.py"))["page"]() == TEXTS["scenario.md"]


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", TEXTS[page]):
        target = PAGES[page].parent / (file or page)
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.+)$", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in headings]
