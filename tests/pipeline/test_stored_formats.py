"""Files as each released format wrote them. They are never edited: later releases must still open them."""

import json
from pathlib import Path

import pytest

from quietclimb.pipeline.batch.cases import read_study

FORMATS = sorted((Path(__file__).parents[1] / "stored").iterdir())


@pytest.mark.parametrize("stored", FORMATS, ids=lambda folder: folder.name)
def test_an_old_scenario_runs_and_gives_every_old_field(quietclimb, stored):
    old = json.loads((stored / "run" / "summary.json").read_text())
    new = quietclimb("altitude", stored / "made-up.toml", "--json").summary
    assert set(new) >= set(old)
    assert set(new["solutions"][0]) >= set(old["solutions"][0])


@pytest.mark.parametrize("stored", FORMATS, ids=lambda folder: folder.name)
def test_old_results_and_studies_open(quietclimb, stored):
    old = json.loads((stored / "run" / "summary.json").read_text())
    (compared, _) = quietclimb("compare", stored / "run", stored / "run", "--json").summary["runs"]
    assert compared["sid"]["awakenings"] == old["solutions"][0]["awakenings"]
    assert len(read_study(stored / "study.toml")[1]) == 12
