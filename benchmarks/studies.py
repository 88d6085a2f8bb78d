"""What several benchmarks share: the bundled examples on the real population files."""

from pathlib import Path

from quietclimb.altitude.problems.encoding.joint import JointProblem
from quietclimb.altitude.problems.refine import joint_encoding
from quietclimb.altitude.problems.scoring import Scorer
from quietclimb.pipeline import load_scenario
from quietclimb.pipeline.study import Study

POPULATION = Path(__file__).resolve().parents[2] / "shared" / "data" / "population"
EUROSTAT = POPULATION / "nl_eurostat_census2021_1km_epsg3035.tif"
POSTCODES = POPULATION / "nl_cbs_pc4_2021_shp.zip"
WORLDPOP = POPULATION / "hkg_ppp_2020_UNadj_constrained.tif"
DISTRICTS = POPULATION / "hk_census2011_dcca_epsg2326.gpkg"
HONG_KONG = [WORLDPOP, POPULATION / "ghs_pop_1km_pearl_river_delta.tif"]
CASES = {
    "arnem": ("schiphol-arnem", EUROSTAT),
    "spijkerboor": ("schiphol-spijkerboor", EUROSTAT),
    "bekol": ("hong-kong-bekol", HONG_KONG),
    "envar": ("hong-kong-envar", HONG_KONG),
    "kennedy": (Path(__file__).with_name("kennedy.toml"), POPULATION / "census2020_block_groups_kjfk.csv"),
}


def study_of(example, population, **overrides):
    files = [str(path) for path in (population if isinstance(population, list) else [population])]
    return Study(load_scenario(example, {"population.files": files, **overrides}))


def joint_problem(study):
    """The problem that `refine` solves, and its starts."""
    sid, routes = study.reference[0], [route.track for route in study.surface]
    shape = joint_encoding(
        study.mission, study.climb, study.initial, routes, sid.track, study.scenario.refine
    )
    starts = shape.vectors([(one.track, one.profile) for one in (*study.altitude.solutions, sid)])
    return JointProblem(Scorer(study.case), shape), starts
