"""The bundled examples on real population files, at a fraction of their search budgets."""

import csv
import io
import tomllib
from dataclasses import replace

import numpy as np
import pyproj
import pytest
import shapely

from quietclimb.altitude.problems.climb import climb_variables
from quietclimb.altitude.problems.scoring import Scorer
from quietclimb.data.scenario.load import examples
from quietclimb.data.trajectory import FUEL, HEIGHT, TIME
from quietclimb.data.units import FT
from quietclimb.pipeline import load_scenario
from quietclimb.pipeline.studies.commands import carry_out
from quietclimb.pipeline.study import Study

EUROSTAT = "nl_eurostat_census2021_1km_epsg3035.tif"
WORLDPOP = "hkg_ppp_2020_UNadj_constrained.tif"
GEOD = pyproj.Geod(ellps="WGS84")


def study_of(shared, example, population, evaluations=1500, format=2):
    budgets = {"altitude.evaluations": 100, "refine.evaluations": evaluations, "format": format}
    return Study(
        load_scenario(example, {"population.files": [str(shared / "population" / population)], **budgets})
    )


def refined(study):
    outcome = carry_out("refine", study, None)
    for one in outcome.findings.planned:
        assert not one.violations
        assert len(outcome.files[f"legs/{one.id}.csv"].splitlines()) <= 1 + 12
    return outcome


def test_bekol_by_the_output_files_alone(shared):
    outcome = refined(study_of(shared, "hong-kong-bekol", WORLDPOP, format=1))
    summary, facts = outcome.summary, tomllib.loads(examples()["hong-kong-bekol"].read_text())
    by_id = {one["id"]: one for one in summary["solutions"]}
    ours, sid = by_id[summary["recommended"]], by_id["sid"]
    assert ours["fuel_kg"] < sid["fuel_kg"]
    assert ours["awakenings"] < sid["awakenings"]
    assert any("VHR12" in broken["message"] for broken in sid["violations"])

    rows = list(csv.DictReader(io.StringIO(outcome.files[f"trajectories/{ours['id']}.csv"].decode())))
    lat, lon, altitude_m, height_m = (
        np.array([float(row[name]) for row in rows]) for name in ("lat", "lon", "altitude_m", "height_m")
    )
    runway_course = GEOD.inv(113.897964, 22.310917, 113.929636, 22.321122)[0]
    turn_allowed = np.argmax(height_m > 120) - 1
    assert GEOD.inv(lon[0], lat[0], lon[turn_allowed], lat[turn_allowed])[0] == pytest.approx(
        runway_course, abs=0.05
    )
    assert GEOD.inv(lon[-1], lat[-1], 114.133333, 22.543333)[2] < 20
    assert 4800 <= altitude_m[-1] <= 7620.1

    to_metres = pyproj.Transformer.from_crs(4326, 2326, always_xy=True).transform
    line = shapely.LineString(np.column_stack(to_metres(lon, lat)))
    for obstacle in [*facts["zones"], *facts["peaks"]]:
        corners = obstacle.get("polygon") or [(obstacle["lat"], obstacle["lon"])]
        shape = shapely.MultiPoint([to_metres(east, north) for north, east in corners]).convex_hull
        assert line.distance(shape) > obstacle.get("radius_m", 0) + (850 if "elevation_m" in obstacle else 0)

    overflown = {
        r["planner"]: r["people_overflown"] for r in summary["routes"] if r["population_weight"] in (0, 1)
    }
    assert max(overflown["pastar"], overflown["pastar-steering"]) < overflown["astar"]


def test_envar_varies_the_second_formulation_and_keeps_under_the_ceiling(shared):
    study = study_of(shared, "hong-kong-envar", WORLDPOP, evaluations=400)
    for one in refined(study).findings.planned:
        early = one.trajectory.nodes[:, 1] <= 66 * 1852
        assert one.trajectory[HEIGHT][early].max() + study.mission.elevation_m <= 25_000 * FT + 1
    scorer, (first, *_) = Scorer(study.case), study.altitude.solutions
    slow, fast = (
        scorer.solution(first.track, replace(first.profile, cruise_mach=np.array([mach])))
        for mach in (0.7, 0.85)
    )
    assert fast.time_s < slow.time_s - 5
    assert list(climb_variables(study.mission, study.scenario.altitude)["cruise_mach"]) == [
        0.8,
        0.81,
        0.82,
        0.83,
        0.84,
        0.85,
    ]


@pytest.mark.parametrize(("example", "gain"), [("schiphol-arnem", 0.35), ("schiphol-spijkerboor", 0.15)])
def test_schiphol_gains_on_an_eighth_of_the_budget_and_on_another_census(shared, example, gain):
    findings = refined(study_of(shared, example, EUROSTAT, evaluations=6000)).findings
    ours, sid = findings.recommended, findings.reference
    assert ours.fuel_kg <= sid.fuel_kg
    assert ours.extra_awakenings <= (1 - gain) * sid.extra_awakenings
    postcodes = Scorer(study_of(shared, example, "nl_cbs_pc4_2021_shp.zip").case)
    ours_there, sid_there = (postcodes.assess(one.trajectory).extra_awakenings for one in (ours, sid))
    assert ours_there <= (1 - gain + 0.1) * sid_there


def test_arnem_2n_meets_ho_huus_figures_on_the_raster_and_the_table(shared):
    sid = study_of(shared, "schiphol-arnem", EUROSTAT, format=1).reference[0]
    flight = sid.trajectory
    from_35_ft = [flight.last(of) - np.interp(35 * FT, flight[HEIGHT], flight[of]) for of in (TIME, FUEL)]
    assert [*from_35_ft, sid.awakenings] == pytest.approx([271, 374, 6058], rel=0.15)
    on_table = study_of(shared, "schiphol-arnem", "nl_eurostat_census2021_1km.csv", format=1).reference[0]
    assert on_table.awakenings == pytest.approx(sid.awakenings, rel=0.01)
