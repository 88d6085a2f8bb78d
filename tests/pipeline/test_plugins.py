from pathlib import Path

import pytest
from made_up import write_scenario

from quietclimb.pipeline import plugins

EXAMPLE = Path(__file__).parents[2] / "docs" / "examples" / "my_planner.py"
STRAIGHT = "def plan(request):\n    return [request.start_xy, request.goal]\n"


def test_planners_from_outside_are_compared_with_ours_in_one_report(quietclimb, tmp_path):
    (tmp_path / "my_planner.py").write_bytes(EXAMPLE.read_bytes())
    names = ["astar", "noise-astar", "my_planner.py:plan"]
    summary = quietclimb(
        "run", write_scenario(tmp_path), "--json", *(f"--planner={n}" for n in names)
    ).summary
    assert [route["planner"] for route in summary["routes"]] == names
    assert {one["planner"] for one in summary["solutions"] if one["kind"] == "planned"} == set(names)
    page = (tmp_path / "results" / "made-up" / "report.html").read_text(encoding="utf-8")
    assert all(name in page for name in names)


def test_a_plugins_source_is_part_of_the_key(quietclimb, tmp_path):
    def is_cached(source):
        (tmp_path / "mine.py").write_text(source)
        summary = quietclimb(
            "surface", write_scenario(tmp_path), "--json", "--planner", "mine.py:plan"
        ).summary
        return summary["stages"]["surface"]["cached"]

    assert [is_cached(source) for source in (STRAIGHT, STRAIGHT, STRAIGHT + "# edited\n")] == [
        False,
        True,
        False,
    ]


def test_an_installed_package_comes_in_by_its_entry_point(quietclimb, tmp_path, monkeypatch, request):
    (tmp_path / "beeline.py").write_text(STRAIGHT)
    (tmp_path / "beeline-1.dist-info").mkdir()
    (tmp_path / "beeline-1.dist-info" / "METADATA").write_text("Name: beeline\nVersion: 1\n")
    (tmp_path / "beeline-1.dist-info" / "entry_points.txt").write_text(
        "[quietclimb.planners]\nbee = beeline:plan\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    plugins.installed.cache_clear()
    request.addfinalizer(plugins.installed.cache_clear)
    assert "bee" in quietclimb("list", "planners").out
    summary = quietclimb("surface", write_scenario(tmp_path), "--json", "--planner", "bee").summary
    assert summary["routes"][0]["planner"] == "bee"


SLOTS = ["surface.planners=['{}']", "initial.leg={}", "altitude.optimiser={}", "noise.objective={}"]
SLOTS += [f"stages.{stage}={{}}" for stage in ("field", "initial", "surface", "altitude")]


@pytest.mark.parametrize("slot", SLOTS)
@pytest.mark.parametrize(
    "body", ["raise KeyError('oops')", "return None", "return 'nonsense'", "return print"]
)
def test_a_plugin_that_fails_or_returns_nonsense_is_named(quietclimb, tmp_path, slot, body):
    (tmp_path / "bad.py").write_text(f"def work(*arguments):\n    {body}\n")
    finished = quietclimb("altitude", write_scenario(tmp_path), "--set", slot.format("bad.py:work"))
    assert finished.status == 2
    assert "bad.py:work" in finished.err


@pytest.mark.parametrize(
    ("source", "words"), [("def plan(:", "SyntaxError"), ("plans = 1", "Did you mean 'plans'")]
)
def test_a_plugin_that_cannot_be_loaded_is_named(quietclimb, tmp_path, source, words):
    (tmp_path / "bad.py").write_text(source)
    finished = quietclimb("surface", write_scenario(tmp_path), "--planner", "bad.py:plan")
    assert finished.status == 2
    assert "bad.py:plan" in finished.err
    assert words in finished.err
