"""The stage graph of a scenario with a fleet."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

from ....altitude.flight.mission import Mission
from ....altitude.flight.performance import Performance
from ....altitude.problems.allocation.plans import PERIODS, FleetType, Plans
from ....altitude.problems.solution import Solution
from ....data.departure import Departure, NominalClimb, lowest_climb
from ....data.errors import InputError
from ....data.scenario.allocate import AllocateSettings, FleetTypeSettings
from ... import steps
from ...study import DEFAULT_MASS_SHARE, Study
from ..aircraft_notes import aircraft_warnings
from . import steps as allocation_steps

_NO_FLEET = (
    "There are no flights to allocate. Add a table [[{}]] for each type, such as "
    'type = "B738", day = 30, evening = 6 and night = 4; or for one type, add [traffic] beside [aircraft].'
)


class FleetStudy(Study):
    """Its first leg and its planners' routes suit every type of the fleet."""

    fleet_key = "allocate.fleet"

    @cached_property
    def settings(self) -> AllocateSettings:
        return self.scenario.allocate or AllocateSettings()

    @cached_property
    def listed(self) -> tuple[FleetTypeSettings, ...]:
        """The fleet as the scenario gives it, with what `[aircraft]` adds to its own type."""
        aircraft = self.scenario.aircraft
        return tuple(
            one.model_copy(
                update={
                    "mass_kg": one.mass_kg or aircraft.mass_kg,
                    "engine_deck": one.engine_deck or aircraft.engine_deck,
                }
            )
            if _is_same(one.type, aircraft.type)
            else one
            for one in self.settings.fleet or [self._traffic()]
        )

    def _traffic(self) -> FleetTypeSettings:
        counts = self.scenario.traffic.model_dump() if self.scenario.traffic else {}
        if not any(counts.values()):
            raise InputError(_NO_FLEET.format(self.fleet_key))
        for period, count in counts.items():
            if count % 1:
                raise InputError(
                    f"traffic.{period} = {count:g} cannot be shared between routes. Give whole flights."
                )
        return FleetTypeSettings(type=self.scenario.aircraft.type, **counts)

    @property
    def aircraft(self) -> list[tuple[Performance, float | None]]:
        return [(one.mission.performance, one.mission.mass_kg) for one in self._located_fleet]

    @cached_property
    def fleet(self) -> tuple[FleetType, ...]:
        return tuple(one.on(self.departure) for one in self._located_fleet)

    @cached_property
    def _located_fleet(self) -> tuple[FleetType, ...]:
        fleet: dict[str, FleetType] = {}
        for number, one in enumerate(self.listed):
            try:
                performance = self.step(steps.aircraft, one.type, self.scenario.aircraft.anp, one.engine_deck)
                mission = self.mission_of(performance, one.mass_kg, self.located)
            except InputError as error:
                raise InputError(f"{self.fleet_key}.{number}: {error}") from None
            code = performance.data.code
            if code in fleet:
                raise InputError(f"{self.fleet_key} lists the {code} twice. Add its flights up in one table.")
            fleet[code] = FleetType(mission, tuple(getattr(one, period) for period in PERIODS))
        return tuple(fleet.values())

    @cached_property
    def mission(self) -> Mission:
        """The busiest type's, wherever one type must stand for all."""
        return max(self.fleet, key=lambda one: sum(one.movements)).mission

    @cached_property
    def performance(self) -> Performance:
        return self.mission.performance

    @cached_property
    def climb(self) -> NominalClimb:
        return lowest_climb(
            [self.step(steps.envelope, one.mission, one.conditions) for one in self.tried_fleet]
        )

    @cached_property
    def tried_fleet(self) -> tuple[FleetType, ...]:
        """The fleet, with the conditions in which each type must keep the rules too."""
        references = self.references or [(None, None, ())] * len(self.fleet)
        return tuple(
            replace(one, conditions=self.conditions_of(self.case.flown_as(one.mission), sid, departure))
            for one, (sid, departure, _) in zip(self.fleet, references, strict=True)
        )

    @cached_property
    def references(self) -> tuple[tuple[Solution, Departure, tuple[str, ...]], ...]:
        """`reference`, for each type; nothing if there is no SID."""
        sid, climb = self.published[0], self.scenario.aircraft.procedure
        if sid is None:
            return ()
        cases = [replace(self.unlimited_case, mission=one.mission) for one in self.fleet]
        return tuple(self.step(steps.reference, case, sid, climb, self.objective) for case in cases)

    @property
    def sid_flights(self) -> list[tuple[Mission, Solution]]:
        return [(one.mission, sid[0]) for one, sid in zip(self.fleet, self.references, strict=False)]

    @cached_property
    def plans(self) -> Plans:
        inputs = allocation_steps.AllocateInputs(
            self.case,
            self.tried_fleet,
            self.climb,
            self.initial,
            tuple(route.track for route in self.surface),
            tuple(flight for flight, _, _ in self.references),
            self.settings.model_copy(update={"fleet": ()}),
            self.plugin("optimisers", self.scenario.refine.optimiser),
            self.scenario.seed,
        )
        return self.search(allocation_steps.allocate, inputs, (self.case, self.tried_fleet))

    def fleet_warnings(self) -> Iterator[str]:
        """What was assumed about each type, and about its flight on the SID."""
        aircraft = self.scenario.aircraft
        if not any(_is_same(one.type, aircraft.type) for one in self.listed):
            yield f"The {aircraft.type} of [aircraft] is not in {self.fleet_key}, so it has no flights here."
        for given, one in zip(self.listed, self.fleet, strict=True):
            if given.mass_kg is None:
                yield (
                    f"No mass is given for the {one.code}, so it flies at {one.mission.mass_kg:,.0f} kg, "
                    f"{DEFAULT_MASS_SHARE:.0%} of its maximum. Set its mass_kg."
                )
            yield from aircraft_warnings(self.case.flown_as(one.mission))
        yield from (f"The SID: {note}" for _, _, assumed in self.references for note in assumed)


def _is_same(code: str, other: str) -> bool:
    return code.strip().casefold() == other.strip().casefold()
