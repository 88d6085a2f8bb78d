"""`quietclimb monitors`: set the model beside a noise office's events."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np

from ....altitude.flight.mission import Mission
from ....data.departure import Departure
from ....data.errors import InputError
from ....data.features import Fix, Runway
from ....data.flown import MonitorEvents
from ....data.readers.airports import find_runway, runway_name
from ....data.scenario.monitors import MonitorSettings
from ....data.track import Pose
from ....data.units import FT, KT
from ....data.words import listed
from ... import steps
from ...output.outcome import Outcome
from ...output.summary import bare_summary
from ...report.words import MINUS
from ...study import DEFAULT_MASS_SHARE, Study
from ..aircraft_notes import offset_warnings
from ..conclusions import provenance_of
from .agreement import Comparison, agreement
from .steps import Group, monitor_events, monitor_files, monitor_levels
from .tables import close_words, offsets_line, tables

_TOP_M, _TOP_CAS_MS = 15_000 * FT, 250 * KT  # of the climb, above the aerodrome


def monitors(study: Study) -> Outcome:
    scenario, settings = study.scenario, study.scenario.monitors or MonitorSettings()
    if settings.events is None:
        raise InputError("There are no measured events to compare with. Name their file with --events.")
    events, reading = study.step(monitor_events, settings.events, study.frame)
    groups, notes = _groups(study, events)
    case, procedure = replace(study.unlimited_case, places=()), scenario.aircraft.procedure
    measured, standard, has_track, readings = study.step(
        monitor_levels, case, events, groups, scenario.track_files, procedure
    )
    types = np.array(events.type, object)
    for group in groups:
        types[group.rows] = group.mission.performance.data.code
    comparison = Comparison(events, tuple(types), measured, standard, has_track, settings)
    notes += _left_out(comparison, groups, bool(scenario.track_files))
    if not comparison.is_compared.any():
        raise InputError(f"{reading.source}: no event can be compared. {' '.join(notes)}")

    figures = agreement(comparison, dict(case.offsets_db))
    provenance = provenance_of(study, [*notes, *_assumed(study, groups)], [reading, *readings], routes=False)
    files = study.step(monitor_files, comparison, figures, case, provenance)
    summary = {**bare_summary("monitors", provenance, study.field, study.runner), "monitors": figures}
    rows = (
        {column: cell.replace(MINUS, "-") for column, cell in row.items()}
        | {"Events": row["Events"] if by == "overall" else f"{by} {row['Events']}"}
        for by, table in tables(figures, procedure).items()
        for row in table
    )
    return Outcome(summary, files, table=tuple(rows), remarks=tuple(_remarks(figures, settings)))


def _groups(study: Study, events: MonitorEvents) -> tuple[tuple[Group, ...], list[str]]:
    """The events that can be modelled, and why the others cannot."""
    rows_of: dict[tuple[str, str], list[int]] = {}
    runways = events.runway or (study.departure.runway.name,) * len(events.type)
    for row, pair in enumerate(zip(events.type, runways, strict=True)):
        rows_of.setdefault(pair, []).append(row)
    groups, unknown, runway_called = [], Counter[str](), cache(partial(_runway, study))
    for (code, name), rows in rows_of.items():
        runway = runway_called(name) if events.runway else study.departure.runway
        try:
            mission = _mission(study, code, runway or study.departure.runway) if code else None
        except InputError:
            mission, unknown[code] = None, unknown[code] + len(rows)
        if mission:
            groups.append(Group(mission, np.array(rows), runway is not None))
    notes = []
    if untyped := events.type.count(""):
        notes.append(f"Events left out for having no aircraft type: {untyped:,}.")
    if unknown:
        counts = listed([f"{code[:20]} ({count:,})" for code, count in unknown.most_common()], 12)
        notes.append(f"Events left out, as their types cannot be flown: {counts}. --anp may add some.")
    if lost := sum(len(group.rows) for group in groups if not group.knows_runway):
        notes.append(f"Events with no known runway are compared at the measured height only: {lost:,}.")
    return tuple(groups), notes


def _runway(study: Study, name: str) -> Runway | None:
    """The scenario's own, or another of its airport's from OurAirports."""
    own = study.departure.runway
    if not name or runway_name(name) == runway_name(own.name):
        return own if name else None
    try:
        found = find_runway(study.scenario.runway.airport, name)
    except InputError:
        return None
    (x_m, y_m), end = study.frame.point(found.lat, found.lon), study.frame.point(found.end_lat, found.end_lon)
    start = Pose(x_m, y_m, math.atan2(end[1] - y_m, end[0] - x_m))
    return Runway(found.name, start, math.dist((x_m, y_m), end), own.elevation_m)


def _mission(study: Study, code: str, runway: Runway) -> Mission:
    """A climb with none of the scenario's fixes and ceilings, as the flights were bound anywhere."""
    own = study.mission
    performance = study.step(steps.aircraft, code, study.scenario.aircraft.anp, None)
    is_own = performance.data.code == own.performance.data.code
    return replace(
        own,
        performance=performance,
        mass_kg=own.mass_kg if is_own else DEFAULT_MASS_SHARE * performance.data.max_mass_kg,
        departure=Departure(runway, Fix("", 0.0, 0.0), own.departure.rules),
        end_altitude_m=runway.elevation_m + _TOP_M,
        end_cas_ms=_TOP_CAS_MS,
        least_gradient_percent=0.0,
    )


def _left_out(comparison: Comparison, groups: tuple[Group, ...], has_files: bool) -> Iterator[str]:
    lost = np.zeros(len(comparison.types), bool)
    for group in groups:
        lost[group.rows] = ~comparison.is_compared[group.rows]
    has_height = np.isfinite(comparison.events.height_m)
    if count := (lost & has_height).sum():
        yield f"Events left out for being higher than the model's climb: {count:,}."
    if count := (lost & ~has_height).sum():
        yield (
            f"Events left out for having neither a height nor a track that passes the monitor: {count:,}. "
            "Give tracks with --track, and each event its track's callsign or file name in a column 'flight'."
        )
    elif has_files and not comparison.has_track.any():
        yield "No track was used: the column 'flight' holds no callsign or file name of any."


def _assumed(study: Study, groups: tuple[Group, ...]) -> Iterator[str]:
    own = study.mission
    yield (
        f"Masses are not known. The {own.performance.data.code} flies at {own.mass_kg:,.0f} kg, and every "
        f"other type at {DEFAULT_MASS_SHARE:.0%} of its maximum."
    )
    missions = {group.mission.performance.data.code: group.mission for group in groups}
    for mission in missions.values():
        yield from mission.performance.data.notes
        yield from offset_warnings(study.unlimited_case.flown_as(mission))


def _remarks(figures: dict[str, Any], settings: MonitorSettings) -> Iterator[str]:
    yield "Model minus measured: mean and standard deviation, with the aircraft where it was measured."
    yield f"Close: {close_words(settings)}. Rows that name a climb take the height from that climb instead."
    if figures["offsets_db"]:
        yield f"To cancel the close events' errors, add to [noise]: {offsets_line(figures['offsets_db'])}"
    else:
        yield f"No type has the {settings.min_events} close events for an offset (monitors.min_events)."
