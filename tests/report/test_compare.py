import csv
import json
import shutil

import pytest
from typer.testing import CliRunner

from quietclimb.data.errors import InputError
from quietclimb.pipeline.cli.app import app


def compare(*arguments):
    return CliRunner().invoke(app, ["compare", *map(str, arguments)], catch_exceptions=False).stdout


@pytest.fixture
def copy(reported, tmp_path):
    """The run's stored files, with fields of the summary changed."""

    def copied(**changes):
        folder = tmp_path / "other"
        folder.mkdir()
        shutil.copy(reported.folder / "routes.geojson", folder)
        (folder / "summary.json").write_text(json.dumps(reported.summary | changes))
        return folder

    return copied


def test_like_runs_give_their_stored_figures(reported, copy):
    other = copy(seed=2)
    document = json.loads(compare(reported.folder, other, "--json"))
    assert document["comparable"] and [run["seed"] for run in document["runs"]] == [1, 2]
    assert document["runs"][1]["recommended"]["awakenings"] == reported.findings.recommended.awakenings
    assert document["runs"][1]["sid"]["fuel_kg"] == reported.findings.reference.fuel_kg
    printed = compare(reported.folder, other)
    assert f"{reported.findings.recommended.awakenings:,.0f}" in printed and "Note" not in printed


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"aircraft": {"type": "A320", "mass_kg": 60_000}}, "flies A320 at 60,000 kg, not B738 at 68,000 kg"),
        ({"population": {"total": 5, "estimated": 0}}, "counts other people"),
        ({"noise_objective": "accumulated-sel"}, "minimises accumulated-sel"),
    ],
)
def test_unlike_runs_are_named(reported, copy, changes, reason):
    document = json.loads(compare(reported.folder, copy(**changes), "--json"))
    assert not document["comparable"] and reason in document["warnings"][0]


def test_other_weather_shows_in_the_sid(reported, copy):
    solutions = [one | {"fuel_kg": 1.02 * one["fuel_kg"]} for one in reported.summary["solutions"]]
    assert "scores its SID differently" in compare(reported.folder, copy(solutions=solutions))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"format": 2}, "its format is 2"),
        ({"recommended": None}, "recommends no single route"),
        ({"recommended": "plan-99"}, "lack the recommended route"),
        ({"solutions": [{"id": "sid"}]}, "`solutions.0.kind` is missing or damaged"),
        ({"population": {"total": float("nan"), "estimated": 0}}, "`population.total`"),
    ],
)
def test_a_summary_that_cannot_be_compared_is_refused(reported, copy, changes, message):
    with pytest.raises(InputError, match=message):
        compare(reported.folder, copy(**changes))


def test_other_mistakes_are_refused(reported, copy, tmp_path):
    other = copy()
    with pytest.raises(InputError, match="only one run"):
        compare(other)
    with pytest.raises(InputError, match="Name the --out folder of a finished run"):
        compare(other, tmp_path / "absent")
    with pytest.raises(InputError, match="would be lost"):
        compare(reported.folder, other, "--out", other)
    (other / "routes.geojson").write_text('{"features": [')
    with pytest.raises(InputError, match=r"routes\.geojson: it is damaged"):
        compare(reported.folder, other)


def test_the_page_and_the_spreadsheet_keep_users_text(reported, copy, tmp_path, opened):
    assert "=1+1" in compare(reported.folder, copy(name="=1+1"), "--out", tmp_path / "both")
    with (tmp_path / "both/compare.csv").open(encoding="utf-8-sig", newline="") as file:
        assert {row["name"] for row in csv.DictReader(file)} == {reported.summary["name"], "'=1+1"}
    page = opened(tmp_path / "both/compare.html", 390)
    assert reported.summary["name"] in page.inner_text("table")
    assert page.locator("figure").count() == 2
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
