"""Every name that a release's manual mentions, and every entry point's target, stays where it was.

Add to these lists, and never take from them.
"""

import importlib
import inspect
import pkgutil

import pytest

RELEASED = {
    "altitude.noise.equations": "",
    "altitude.noise.metrics": "people_above awakenings airline_cost_kg",
    "altitude.noise.model": "lamax_db sel_db awakenings accumulated_sel_db NoiseModel",
    "altitude.noise.objectives": "awakenings accumulated_sel people_above_65",
    "altitude.noise.segments": "",
    "altitude.noise.twin": "lamax_db awakenings",
    "altitude.problems.scoring": "Scorer",
    "altitude.problems.solution": "Designs Solution",
    "altitude.search.moead": "moead",
    "altitude.search.nsga2": "nsga2",
    "altitude.search.problem": "Scores Space",
    "altitude.search.shade": "shade",
    "altitude.search.single": "minimise best_row",
    "altitude.search.task": "Task",
    "data.track": "Leg Track",
    "data.trajectory": "Flights Trajectory",
    "pipeline": "run load_scenario Results Scenario Solution InputError NoRouteError",
    "pipeline.cli": "main",
    "pipeline.findings": "Findings",
    "pipeline.inputs": "FieldInputs InitialInputs SurfaceInputs AltitudeInputs RefineInputs",
    "pipeline.report.basis": "assumptions",
    "pipeline.report.chart": "Chart",
    "pipeline.report.comparison": "",
    "pipeline.report.drawing": "Drawing Figure.of",
    "pipeline.report.geotiff": "geotiff",
    "pipeline.report.gis": "areas_geojson",
    "pipeline.report.layers": "Layer.above",
    "pipeline.report.maps": "Backdrop.map",
    "pipeline.report.page": "render Table Link Tile encoded",
    "pipeline.report.palette": "",
    "pipeline.report.stage": "report",
    "pipeline.report.words": "",
    "pipeline.runner": "Job",
    "pipeline.stages.field": "field",
    "pipeline.stages.searches": "altitude refine",
    "pipeline.stages.tracks": "initial surface",
    "pipeline.steps": "",
    "pipeline.study": "Study",
    "planners.astar": "astar pastar",
    "planners.contract": "check_planner",
    "planners.field": "Field",
    "planners.initial": "dubins_leg",
    "planners.noise_astar": "noise_astar",
    "planners.protocol": "PlanRequest",
    "planners.route": "Route",
    "planners.routing": "",
    "planners.steering": "pastar_steering",
}
ARGUMENTS = {
    "altitude.noise.model:lamax_db": "model flights receivers floor_db",
    "altitude.search.single:minimise": "problem goal budget seed starts radius population memo_path progress",
    "pipeline:load_scenario": "scenario overrides",
    "pipeline:run": "scenario out overrides force",
    "pipeline.report.stage:report": "findings bench",
    "pipeline.stages.field:field": "inputs bench",
    "pipeline.stages.searches:altitude": "inputs bench",
    "pipeline.stages.searches:refine": "inputs bench",
    "pipeline.stages.tracks:initial": "inputs bench",
    "pipeline.stages.tracks:surface": "inputs bench",
    "planners.initial:dubins_leg": "field departure climb",
}


@pytest.mark.parametrize("module", RELEASED)
def test_a_released_name_still_imports(module):
    assert importlib.import_module(f"quietclimb.{module}").__doc__
    for name in RELEASED[module].split():
        assert callable(pkgutil.resolve_name(f"quietclimb.{module}:{name}"))


@pytest.mark.parametrize("function", ARGUMENTS)
def test_a_released_function_keeps_its_arguments_and_needs_no_more(function):
    parameters = inspect.signature(pkgutil.resolve_name(f"quietclimb.{function}")).parameters
    released = ARGUMENTS[function].split()
    assert list(parameters)[: len(released)] == released
    assert all(later.default is not later.empty for later in list(parameters.values())[len(released) :])
