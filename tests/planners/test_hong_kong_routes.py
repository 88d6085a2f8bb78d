from quietclimb.altitude.flight.simulator import fly
from quietclimb.altitude.flight.standard import standard_profile
from quietclimb.data.scenario.load import load_scenario
from quietclimb.data.track import Tracks
from quietclimb.pipeline.study import Study
from quietclimb.planners.astar import astar, pastar
from quietclimb.planners.flyability.check import Checker
from quietclimb.planners.routing import plan_routes
from quietclimb.planners.steering import pastar_steering


def test_routes_to_bekol_can_be_flown_and_avoid_people(shared):
    census = shared / "population" / "hkg_ppp_2020_UNadj_constrained.tif"
    study = Study(load_scenario("hong-kong-bekol", {"population.files": [str(census)], "format": 1}))
    inputs = study.field, study.departure, study.climb, study.initial, (1.0,)
    shortest, *quiet = (plan_routes(one, "", *inputs)[0] for one in (astar, pastar, pastar_steering))
    assert all(route.people_overflown < shortest.people_overflown / 2 for route in quiet)
    checker = Checker(study.field, study.departure)
    for route in (shortest, *quiet):
        flight = fly(study.mission, Tracks.of([route.track]), standard_profile(study.mission, "nadp1"))[0]
        assert checker.violations(flight, route.track) == ()
