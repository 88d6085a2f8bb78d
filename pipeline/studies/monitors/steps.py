"""The cached steps of `quietclimb monitors`. Each imports what it needs itself."""

import re
from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np

from ....altitude.flight.mission import Mission
from ....altitude.problems.case import Case
from ....data.arrays import Bools, Floats, Ints
from ....data.errors import reading_file
from ....data.features import Reading
from ....data.flown import FlownTrack, MonitorEvents
from ....data.geodesy import LocalFrame
from ....data.scenario.monitors import EventFile
from ....data.scenario.route_sources import TrackFile
from ...findings import Provenance
from .agreement import Comparison


@dataclass(frozen=True, eq=False)
class Group:
    """The events of one type from one runway."""

    mission: Mission
    rows: Ints
    knows_runway: bool  # if not, the scenario's stands in for its length, and its start says nothing


def monitor_events(file: EventFile, frame: LocalFrame) -> tuple[MonitorEvents, Reading]:
    from ....data.readers.monitors import read_events

    with reading_file(file.path):
        return read_events(file, frame)


def monitor_levels(
    case: Case, events: MonitorEvents, groups: tuple[Group, ...], files: tuple[TrackFile, ...], procedure: str
) -> tuple[Floats, Floats, Bools, tuple[Reading, ...]]:
    """A `Comparison`'s `measured`, `standard` and `has_track`. A track is trusted before a height."""
    from ....altitude.problems.assess.monitors import StandardClimb, heard_from_track
    from ....altitude.problems.scoring import Scorer

    tracks, readings = _tracks_by_name(case, files)
    flights = np.array([name.casefold() for name in events.flight])
    measured, standard = np.full((4, len(flights)), np.nan), np.full((3, len(flights)), np.nan)
    has_track = np.zeros(len(flights), bool)
    for group in groups:
        scorer, rows = Scorer(case.flown_as(group.mission)), group.rows
        for name in tracks.keys() & flights[rows].tolist():
            own = rows[flights[rows] == name]
            measured[:, own] = heard_from_track(scorer, tracks[name], events.x_m[own], events.y_m[own])
            has_track[own] = np.isfinite(measured[0, own])
        climb, own = StandardClimb(scorer, procedure), rows[~has_track[rows] & (events.height_m[rows] >= 0)]
        measured[:3, own] = climb.at_measured_height(events.height_m[own], events.slant_m[own])
        measured[3, own] = events.slant_m[own]
        if group.knows_runway:
            own = rows[np.isfinite(measured[0, rows])]
            standard[:, own] = climb.at_own_height(events.x_m[own], events.y_m[own], *measured[2:, own])
    return measured, standard, has_track, readings


def _tracks_by_name(
    case: Case, files: tuple[TrackFile, ...]
) -> tuple[dict[str, FlownTrack], tuple[Reading, ...]]:
    """By callsign, and a file's only flight also by the file's name or its last word. No name is shared."""
    from ....data.readers.tracks.several import read_track_files

    read, whole = read_track_files(files, case.field.frame, case.mission.departure.runway)
    named = defaultdict(list)
    for file, tracks, _ in read:
        stem = file.path.name.partition(".")[0]
        of_file = (file.path.name, stem, re.split(r"[\W_]", stem)[-1]) if len(tracks) == 1 else ()
        for track in tracks:
            for name in {name.casefold() for name in (track.name, *of_file) if name}:
                named[name].append(track)
    readings = [reading for _, _, reading in read] + ([whole] if whole.warnings else [])
    return {name: found[0] for name, found in named.items() if len(found) == 1}, tuple(readings)


def monitor_files(
    comparison: Comparison, figures: dict[str, Any], case: Case, provenance: Provenance
) -> dict[str, bytes]:
    from .report import report_files

    return report_files(comparison, figures, case, provenance)
