import shutil
import subprocess
import sys

import pytest
from made_up import write_scenario

STAGES = ["field", "initial", "surface", "altitude", "refine", "report"]


@pytest.fixture
def scenario(tmp_path):
    return write_scenario(tmp_path)


@pytest.fixture
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("QUIETCLIMB_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


def rerun(summary):
    return [name for name, stage in summary["stages"].items() if not stage["cached"]]


def test_each_change_reruns_exactly_what_reads_it(quietclimb, scenario, tmp_path, own_cache):
    first = quietclimb("run", scenario, "--json").summary
    assert rerun(first) == STAGES
    assert first["stages"]["altitude"]["evaluations"] > 0

    again = quietclimb("run", scenario, "--json").summary
    assert rerun(again) == []
    assert all(step["cached"] for step in again["steps"].values())
    assert again["solutions"] == first["solutions"]

    assert rerun(quietclimb("run", scenario, "--json", "--set", "name=Another").summary) == ["report"]
    stepped = quietclimb("altitude", scenario, "--json", "--set", "altitude.acceleration_share.step=0.05")
    assert rerun(stepped.summary) == ["altitude"]
    heavier = quietclimb("surface", scenario, "--json", "--mass-kg", 66_000)
    assert rerun(heavier.summary) == ["initial", "surface"]
    assert rerun(quietclimb("surface", scenario, "--json", "--force").summary) == ["surface"]

    (tmp_path / "moved").mkdir()
    assert rerun(quietclimb("run", write_scenario(tmp_path / "moved"), "--json").summary) == []

    write_scenario(tmp_path, people_per_point=800)
    edited = quietclimb("surface", scenario, "--json").summary
    assert rerun(edited) == ["field", "initial", "surface"]
    assert edited["population"]["total"] == pytest.approx(36 * 800)


def test_the_seed_alone_decides_the_results(quietclimb, scenario, own_cache):
    first = quietclimb("refine", scenario, "--json").summary
    for result in [*own_cache.glob("altitude-*.result"), *own_cache.glob("refine-*.result")]:
        result.unlink()
    from_memo = quietclimb("refine", scenario, "--json").summary
    assert from_memo["stages"]["refine"]["evaluations"] == 0 < from_memo["stages"]["refine"]["memo_hits"]
    shutil.rmtree(own_cache)
    afresh = quietclimb("refine", scenario, "--json").summary
    assert first["solutions"] == from_memo["solutions"] == afresh["solutions"]
    assert quietclimb("refine", scenario, "--json", "--seed", 2).summary["solutions"] != first["solutions"]


@pytest.mark.parametrize("arguments", [["--help"], ["run", "made-up.toml"]])
def test_help_and_a_cached_run_import_nothing_heavy(quietclimb, scenario, arguments):
    assert quietclimb(*arguments).status == 0
    command = [sys.executable, "-X", "importtime", "-m", "quietclimb.pipeline", *arguments]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    imported = {line.rpartition("|")[2].strip() for line in log.splitlines()}
    heavy = {
        "numba",
        "scipy",
        "pandas",
        "geopandas",
        "rasterio",
        "pymoo",
        "networkx",
        "matplotlib",
        "openap",
        "smt",
    }
    assert "typer" in imported
    assert not imported & (heavy | ({"numpy", "pydantic"} if arguments == ["--help"] else set()))
