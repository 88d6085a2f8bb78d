"""The stage graph of each departure of an airport."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from copy import copy
from dataclasses import replace
from functools import cached_property

from ....altitude.problems.airport.plans import Demand, Option
from ....altitude.problems.solution import Solution
from ....data.bands import Band
from ....data.departure import Departure
from ....data.errors import InputError, UserError
from ....data.features import Reading
from ....data.readers.airports import runway_name
from ....data.scenario.airport import AirportSettings, DepartureSettings
from ....data.scenario.allocate import AllocateSettings
from ....data.scenario.geography import RunwaySettings
from ....data.scenario.model import Scenario
from ....data.track import Track
from ...study import Study
from ..allocation.study import FleetStudy
from . import steps

_OWN_KEYS = ("reference", "first_fix", "via", "ceiling", "corridors")
_NO_DEPARTURES = (
    "There are no departures to design. Add a table [[airport.departures]] for each, with its runway, exit "
    "and share. The example schiphol-airport shows how."
)


class DepartureStudy(FleetStudy):
    """One departure, in its own runway's frame. Its study area holds all of the airport's."""

    fleet_key = "airport.fleet"

    def __init__(self, scenario: Scenario, whole: Study, name: str, share: float) -> None:
        super().__init__(scenario, whole.runner)
        self._whole, self.name, self.share = whole, name, share
        self.neighbours: Sequence[DepartureStudy] = ()

    @property
    def area_points(self) -> list[tuple[float, float]]:
        return [
            self.frame.point(*one.frame.position(*at)) for one in self.neighbours for at in one.own_points
        ]

    @cached_property
    def arrivals(self) -> tuple[tuple[Band, ...], tuple[Reading, ...]]:
        bands, readings = self._whole.arrivals
        return tuple(band.moved(self._whole.frame, self.frame) for band in bands), readings

    @cached_property
    def departure(self) -> Departure:
        return self.among(self.arrivals[0])

    @contextmanager
    def named(self) -> Iterator[None]:
        """Say which departure an error is about."""
        try:
            yield
        except UserError as error:
            error.message = f"{self.name}: {error.message}"
            raise

    @cached_property
    def _order(self) -> list[int]:
        return sorted(range(len(self.fleet)), key=lambda number: -sum(self.fleet[number].movements))

    @cached_property
    def demand(self) -> Demand:
        return Demand(self.name, self.case, tuple(self.tried_fleet[n] for n in self._order), self.share)

    @property
    def sid(self) -> tuple[Solution, ...]:
        """Each type on the published route, the busiest first; nothing if there is none."""
        return tuple(self.references[n][0] for n in self._order if self.references)

    def routes_around(self, others: Sequence[Option]) -> tuple[Track, ...]:
        """The planners' routes, with the other departures as obstacles."""
        study = copy(self)
        vars(study).pop("surface", None)
        study.unlimited_case = replace(self.unlimited_case, mission=self.demand.around(others).case.mission)
        return tuple(route.track for route in study.surface)


def departure_studies(study: Study) -> list[DepartureStudy]:
    scenario, settings = study.scenario, study.scenario.airport
    if settings is None:
        raise InputError(_NO_DEPARTURES)
    fleet = AllocateSettings(fleet=settings.fleet or (scenario.allocate.fleet if scenario.allocate else ()))
    total, studies = sum(one.share for one in settings.departures), list[DepartureStudy]()
    for number, one in enumerate(settings.departures):
        key = f"airport.departures.{number}"
        runway, exit_fix = _runway(study, settings, one, key), one.exit or scenario.exit
        is_scenarios = one.exit is None and runway is scenario.runway
        own = {k: getattr(one, k) for k in _OWN_KEYS if k in one.model_fields_set or not is_scenarios}
        own |= {"runway": runway, "exit": exit_fix, "allocate": fleet, "airport": None, "track_files": ()}
        name = " ".join((one.name or f"{runway.name} to {exit_fix.name or f'exit {number + 1}'}").split())
        if any(name == other.name for other in studies):
            raise InputError(f"{key}: there is a departure called '{name}' already. Give it another name.")
        studies.append(DepartureStudy(scenario.model_copy(update=own), study, name, one.share / total))
    for departure in studies:
        departure.neighbours = studies
        with departure.named():
            _ = departure.own_points
    return studies


def _runway(
    study: Study, settings: AirportSettings, departure: DepartureSettings, key: str
) -> RunwaySettings:
    own = study.scenario.runway
    wanted = runway_name(departure.runway or own.name)
    if given := next((one for one in (own, *settings.runways) if runway_name(one.name) == wanted), None):
        return given if given.airport or given is own else given.model_copy(update={"airport": own.airport})
    mend = "Or give its position under [[airport.runways]]."
    if not own.airport:
        raise InputError(f"{key}.runway: set runway.airport, so that '{wanted}' can be looked up. {mend}")
    try:
        return study.step(steps.listed_runway, own.airport, wanted)
    except InputError as error:
        raise InputError(f"{key}.runway: {error} {mend}") from None
