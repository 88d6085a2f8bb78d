"""The stage graph of one scenario. Asking for a result makes whatever it lacks upstream."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, ParamSpec, TypeVar

from ..altitude.flight.mission import Mission
from ..altitude.flight.performance import Performance
from ..altitude.problems.case import Case, Condition, LouderLimit
from ..altitude.problems.solution import Designs, Solution
from ..altitude.search.context import SearchContext
from ..data.bands import Band, OtherTraffic
from ..data.departure import Departure, NominalClimb
from ..data.errors import InputError
from ..data.features import Place, Reading
from ..data.geodesy import LocalFrame
from ..data.grid import Grid
from ..data.limits import check_grid
from ..data.procedure import Procedure
from ..data.scenario.model import Scenario, StageName
from ..data.track import Track
from ..data.units import FT, KT
from ..planners.field import Field
from ..planners.route import Route
from . import locate, steps
from .inputs import AltitudeInputs, FieldInputs, InitialInputs, RefineInputs, SurfaceInputs
from .plugin_checks import check_stage_result
from .plugins import Kind, Plugin
from .runner import Job, Runner

Arguments = ParamSpec("Arguments")
Inputs = TypeVar("Inputs")
Result = TypeVar("Result")

DEFAULT_MASS_SHARE = 0.85


def _reference_to(function: Callable[..., Any]) -> str:
    return f"{function.__module__}:{function.__name__}"


class Study:
    def __init__(self, scenario: Scenario, runner: Runner | None = None) -> None:
        self.scenario = scenario
        self.runner = runner or Runner()

    def step(
        self, function: Callable[Arguments, Result], *arguments: Arguments.args, **none: Arguments.kwargs
    ) -> Result:
        """Call one of our functions through the cache, under its own name."""
        result: Result = self.runner.result(Job(function.__name__, _reference_to(function), arguments))
        return result

    def search(
        self, function: Callable[[Inputs, SearchContext], Result], inputs: Inputs, memo_scope: object
    ) -> Result:
        """`step`, for a function that needs a workbench."""
        job = Job(function.__name__, _reference_to(function), (inputs,), True, memo_scope)
        result: Result = self.runner.result(job)
        return result

    def stage(self, name: StageName, inputs: object, memo_scope: object = None) -> Any:
        """A stage, or the plug-in that the scenario puts in its place, through the cache."""
        plugin = self.plugin("stages", self.scenario.stages.get(name, name))
        job = Job(name, plugin, (inputs,), True, memo_scope)
        return self.runner.result(job, partial(check_stage_result, name, plugin))

    def plugin(self, kind: Kind, name: str) -> Plugin:
        return Plugin.find(kind, name, self.scenario.folder)

    def check_quickly(self) -> None:
        """Raise now what would otherwise be raised only after a slow stage."""
        scenario = self.scenario
        named: dict[Kind, list[str]] = {
            "stages": list(scenario.stages.values()),
            "initial_legs": [scenario.initial.leg],
            "planners": list(scenario.surface.planners),
            "optimisers": [scenario.altitude.optimiser, scenario.refine.optimiser],
            "noise_objectives": [scenario.noise.objective],
        }
        for kind, names in named.items():
            for name in names:
                self.plugin(kind, name)
        _ = self.grid, self.mission

    # The scenario in the local frame.

    @cached_property
    def frame(self) -> LocalFrame:
        return locate.frame_of(self.scenario)

    @cached_property
    def located(self) -> Departure:
        """The departure without other traffic, for which the aircraft must be flown first."""
        return locate.departure_of(self.scenario, self.frame)

    @cached_property
    def departure(self) -> Departure:
        return self.among(self.arrivals[0]) if self.scenario.arrivals else self.located

    def among(self, bands: tuple[Band, ...]) -> Departure:
        """The departure that keeps clear of these."""
        minima = self.scenario.separation
        missions = tuple(self.mission_of(*one, self.located) for one in self.aircraft)
        climbs = self.step(steps.spread, missions, self.frame, minima.steepest_climb_percent)
        return replace(self.located, traffic=OtherTraffic(bands, minima, climbs))

    @cached_property
    def arrivals(self) -> tuple[tuple[Band, ...], tuple[Reading, ...]]:
        settings = self.scenario.arrivals
        return self.step(steps.arrivals, settings, self.scenario.runway) if settings else ((), ())

    @cached_property
    def published(self) -> tuple[Procedure | None, tuple[Reading, ...]]:
        """The SID as it is coded."""
        reference, runway = self.scenario.reference, self.scenario.runway
        if reference is None or reference.file is None:
            return (locate.procedure_of(reference) if reference else None), ()
        procedure, reading = self.step(steps.procedure, reference.file, runway)
        return Procedure(reference.name or procedure.name, procedure.legs, procedure.traced), (reading,)

    @cached_property
    def places(self) -> tuple[tuple[Place, ...], tuple[Reading, ...]]:
        files = self.scenario.place_files
        from_files, readings = self.step(steps.places, files, self.frame, self.grid) if files else ((), ())
        return (*locate.places_of(self.scenario.places, self.frame), *from_files), readings

    @cached_property
    def own_points(self) -> list[tuple[float, float]]:
        """The runway and every fix, the SID's too."""
        procedure = self.published[0]
        points = [(0.0, 0.0), *((fix.x_m, fix.y_m) for fix in self.located.fixes)]
        points += [
            locate.nearby_point(self.frame, f"reference: the fix {leg.fix}".strip(), leg.lat, leg.lon)
            for leg in (procedure.legs if procedure else ())
            if leg.lat is not None and leg.lon is not None
        ]
        return points

    @property
    def area_points(self) -> list[tuple[float, float]]:
        """What the study area holds. With an airport's other exits, one `fetch` serves every command."""
        return self.own_points + locate.airport_points(self.scenario, self.frame)

    @cached_property
    def grid(self) -> Grid:
        (x_m, y_m), settings = zip(*self.area_points, strict=True), self.scenario.field
        grid = Grid.around(x_m, y_m, 1000 * settings.margin_km, settings.cell_m)
        check_grid(grid)
        return grid

    # The aircraft.

    @cached_property
    def performance(self) -> Performance:
        aircraft = self.scenario.aircraft
        return self.step(steps.aircraft, aircraft.type, aircraft.anp, aircraft.engine_deck)

    @property
    def aircraft(self) -> list[tuple[Performance, float | None]]:
        """Each type of the study, with the mass that is given for it."""
        return [(self.performance, self.scenario.aircraft.mass_kg)]

    @cached_property
    def mission(self) -> Mission:
        return self.mission_of(self.performance, self.scenario.aircraft.mass_kg)

    def mission_of(
        self, performance: Performance, mass_kg: float | None, departure: Departure | None = None
    ) -> Mission:
        """This departure, for any aircraft."""
        exit_fix, rules = self.scenario.exit, self.scenario.rules
        is_low = exit_fix.min_altitude_ft <= rules.speed_limit_below_ft
        limit_kt = min(
            rules.speed_limit_kt if is_low else float("inf"), exit_fix.max_speed_kt or float("inf")
        )
        if exit_fix.speed_kt and exit_fix.speed_kt > limit_kt:
            raise InputError(
                f"exit.speed_kt = {exit_fix.speed_kt:g} is over the limit there. Give {limit_kt:g} or less."
            )
        cas_ms = exit_fix.speed_kt * KT if exit_fix.speed_kt else min(limit_kt * KT, performance.climb_cas_ms)
        mass_kg = mass_kg or DEFAULT_MASS_SHARE * performance.data.max_mass_kg
        altitude_m = exit_fix.min_altitude_ft * FT
        aircraft = self.scenario.aircraft
        thrust = aircraft.takeoff_thrust_percent, aircraft.climb_thrust_percent
        return Mission(
            performance,
            mass_kg,
            self.scenario.weather,
            departure or self.departure,
            altitude_m,
            cas_ms,
            *thrust,
        )

    @cached_property
    def climb(self) -> NominalClimb:
        return self.step(
            steps.envelope,
            self.mission,
            self.design_case.conditions if self.scenario.rules.is_procedure else (),
        )

    @cached_property
    def unlimited_case(self) -> Case:
        """The case without its limit on getting louder, for which the SID must be flown first."""
        noise = self.scenario.noise
        offsets_db = tuple(sorted(noise.offsets_db.items()))
        return Case(self.mission, self.field, self.places[0], noise.insulation_db, offsets_db)

    @cached_property
    def case(self) -> Case:
        noise = self.scenario.noise
        if noise.max_increase_db is None:
            return self.unlimited_case
        if self.published[0] is None:
            raise InputError("noise.max_increase_db counts from the SID. Add a [reference], or remove it.")
        sids = tuple(
            (mission.performance.data.code, mission.mass_kg, mission.weather, sid.trajectory)
            for mission, sid in self.sid_flights
        )
        limit = LouderLimit(noise.max_increase_db, noise.max_increase_floor_db, sids)
        return replace(self.unlimited_case, louder_limit=limit)

    @property
    def sid_flights(self) -> list[tuple[Mission, Solution]]:
        """Each aircraft of the study on the SID, if there is one."""
        sid = self.reference[0]
        return [(self.mission, sid)] if sid else []

    @cached_property
    def design_case(self) -> Case:
        """The case of the searches: a procedure must keep its rules in the trials too."""
        return replace(self.case, conditions=self.conditions_of(self.case, *self.reference[:2]))

    def conditions_of(
        self, case: Case, sid: Solution | None, departure: Departure | None
    ) -> tuple[Condition, ...]:
        if not self.scenario.rules.is_procedure:
            return ()
        return self.step(steps.conditions, case, sid, departure, self.scenario.aircraft.procedure)

    @cached_property
    def objective(self) -> Plugin:
        return self.plugin("noise_objectives", self.scenario.noise.objective)

    # What the routes are compared with.

    @cached_property
    def reference(self) -> tuple[Solution | None, Departure | None, tuple[str, ...]]:
        """The SID as it is flown, with its own fixes, and what had to be assumed."""
        procedure = self.published[0]
        if procedure is None:
            return None, None, ()
        return self.step(
            steps.reference, self.unlimited_case, procedure, self.scenario.aircraft.procedure, self.objective
        )

    @cached_property
    def flown(self) -> tuple[tuple[Solution, ...], tuple[Reading, ...]]:
        files = self.scenario.track_files
        return self.step(steps.flown, self.unlimited_case, files, self.objective) if files else ((), ())

    # The stages.

    @cached_property
    def field(self) -> Field:
        scenario = self.scenario
        inputs = FieldInputs(
            self.frame,
            self.grid,
            self.located.runway.elevation_m,
            scenario.population,
            scenario.terrain_files,
            locate.peaks_of(scenario, self.frame),
            scenario.zone_files,
            locate.zones_of(scenario.zones, self.frame),
        )
        field: Field = self.stage("field", inputs)
        return field

    @cached_property
    def initial(self) -> Track:
        leg = self.plugin("initial_legs", self.scenario.initial.leg)
        track: Track = self.stage("initial", InitialInputs(self.field, self.departure, self.climb, leg))
        return track

    @cached_property
    def surface(self) -> tuple[Route, ...]:
        settings = self.scenario.surface
        planners = tuple(self.plugin("planners", name) for name in dict.fromkeys(settings.planners))
        case, extra = (
            replace(self.unlimited_case, places=()),
            self.scenario.noise.objective == "extra-awakenings",
        )
        inputs = SurfaceInputs(case, self.climb, self.initial, planners, settings.population_weights, extra)
        routes: tuple[Route, ...] = self.stage("surface", inputs)
        return routes

    @cached_property
    def altitude(self) -> Designs:
        settings, sid = self.scenario.altitude, self.reference[0]
        inputs = AltitudeInputs(
            self.design_case,
            self.surface,
            sid.comparable_fuel_kg if sid else None,
            settings,
            self.plugin("optimisers", settings.optimiser),
            self.objective,
            self.scenario.seed,
        )
        designs: Designs = self.stage("altitude", inputs, (self.design_case, self.objective))
        return designs

    @cached_property
    def refine(self) -> Designs:
        settings = self.scenario.refine
        inputs = RefineInputs(
            self.design_case,
            self.climb,
            self.initial,
            self.surface,
            self.altitude,
            self.reference[0],
            settings,
            self.plugin("optimisers", settings.optimiser),
            self.objective,
            self.scenario.seed,
        )
        designs: Designs = self.stage("refine", inputs, (self.design_case, self.objective))
        return designs
