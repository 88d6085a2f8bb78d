"""Score flights that really took place, as far as the exit fix, and say where a comparison needs care."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ....data.errors import InputError
from ....data.flown import PASSING_M, FlownTrack
from ....data.trajectory import HEIGHT, Trajectory, X, Y
from ....data.units import NM
from ....data.words import listed
from ...flight.end_state import flown_correction_kg
from ...flight.mission import Mission
from ...flight.reconstruct import reconstruct
from ..scoring import Scorer
from ..solution import Solution

_SAME_AIRCRAFT_M = 1000.0  # no two aircraft stay this close, and two feeds of one do
_SHORT_M = 1 * NM


def assess_flown(scorer: Scorer, tracks: Sequence[FlownTrack]) -> tuple[tuple[Solution, ...], list[str]]:
    """Their solutions, and the reasons to take care in comparing them: one for each kind, not each flight."""
    ids = [f"flown-{number:02}" for number in range(1, len(tracks) + 1)]
    labels = [f"{track.name} ({id_})" for track, id_ in zip(tracks, ids, strict=True)]
    tracks, caveats = _on_common_stretches(tracks, labels)
    solutions, by_caveat = [], defaultdict(list)
    for track, id_, label in zip(tracks, ids, labels, strict=True):
        flight, endings = _scored_part(scorer, reconstruct(scorer.mission, track))
        correction_kg = flown_correction_kg(scorer.mission, flight)
        solutions.append(
            replace(
                scorer.assess(flight), id=id_, kind="flown", name=track.name, fuel_correction_kg=correction_kg
            )
        )
        for caveat in (*endings, *_differences(scorer.mission, track)):
            by_caveat[caveat].append(label)
    caveats += [f"{caveat}: {listed(names)}." for caveat, names in by_caveat.items()]
    return tuple(solutions), [*caveats, *_type_caveats(scorer.mission, tracks)]


def _on_common_stretches(
    tracks: Sequence[FlownTrack], labels: list[str]
) -> tuple[list[FlownTrack], list[str]]:
    """Records of one flight are cut where the first of them ends, or the longer would only seem louder."""
    cut, twins = list(tracks), []
    dated = sorted((track.start_s, at) for at, track in enumerate(tracks) if track.start_s is not None)
    groups: list[list[int]] = []
    for _, at in dated:
        same = next((group for group in groups[-4:] if _is_one_flight(tracks[group[0]], tracks[at])), None)
        if same is None:
            groups.append(same := [])
        same.append(at)
    for group in (sorted(group) for group in groups if len(group) > 1):
        end_s = min(tracks[at].clock_s[-1] for at in group)
        for at in group:
            cut[at] = tracks[at].until(end_s)
        twins.append(" = ".join(labels[at] for at in group))
    caveat = (
        f"Records of one flight are scored only as far as all of them go, so that they compare: "
        f"{listed(twins)}. Assess the longest alone for the rest of it."
    )
    return cut, [caveat] if twins else []


def _is_one_flight(one: FlownTrack, other: FlownTrack) -> bool:
    """Whether they are in one place at one time, once both are in the air."""
    start_s = max(track.clock_s[np.argmax(track.height_m > 0)] for track in (one, other))
    end_s = min(one.clock_s[-1], other.clock_s[-1])
    at_s = np.linspace(start_s, end_s, 9)
    here, there = (np.interp(at_s, track.clock_s, track.x_m + 1j * track.y_m) for track in (one, other))
    return bool(end_s > start_s + 10 and np.median(abs(here - there)) < _SAME_AIRCRAFT_M)


def check_mass(mission: Mission, track: FlownTrack) -> None:
    """Refuse a flight whose recorded mass the scenario's aircraft cannot have."""
    data, least_kg = mission.performance.data, mission.performance.min_mass_kg
    if track.mass_kg is not None and not least_kg <= track.mass_kg <= data.max_mass_kg + 0.5:
        raise InputError(
            f"{track.name}: its recorded mass, {track.mass_kg:,.0f} kg, is not that of the {data.code} "
            f"({least_kg:,.0f} to {data.max_mass_kg:,.0f} kg). Name its type with --aircraft "
            f"{track.aircraft_type or 'TYPE'}, or set the file's `mass_unit`.",
            option="mass_unit",
        )


def _scored_part(scorer: Scorer, whole: Trajectory) -> tuple[Trajectory, list[str]]:
    """Up to its closest approach to the exit fix, if it passes there. If not, all within the study area."""
    exit_fix = scorer.mission.departure.exit
    west, south, east, north = scorer.case.field.grid.bounds
    outside = (whole[X] < west) | (whole[X] > east) | (whole[Y] < south) | (whole[Y] > north)
    count = max(int(outside.argmax()), 2) if outside.any() else len(outside)
    to_exit_m = np.hypot(whole[X][:count] - exit_fix.x_m, whole[Y][:count] - exit_fix.y_m)
    nearest = int(to_exit_m.argmin())
    if to_exit_m[nearest] <= PASSING_M and whole[HEIGHT][nearest] > 0:
        is_short = nearest == count - 1 and to_exit_m[nearest] > _SHORT_M
        caveat = f"Ends up to {PASSING_M / NM:.0f} NM short of {exit_fix.name}, which flatters fuel and time"
        return Trajectory(whole.nodes[: nearest + 1]), [caveat] if is_short else []
    end = "the edge of the study area" if outside.any() else "the end of the record"
    caveat = f"Not by way of {exit_fix.name}, so scored to {end} and not comparable with the routes"
    return Trajectory(whole.nodes[:count]), [caveat]


def _differences(mission: Mission, track: FlownTrack) -> Iterator[str]:
    if track.other_runway:
        yield f"Not from runway {mission.departure.runway.name}, but from {track.other_runway}"
    if track.mass_kg is not None and not math.isclose(track.mass_kg, mission.mass_kg, rel_tol=0.01):
        yield f"Scored at the recorded mass, not at the scenario's {mission.mass_kg:,.0f} kg"


def _type_caveats(mission: Mission, tracks: Sequence[FlownTrack]) -> Iterator[str]:
    """One type flies every track, so that a difference from the SID is the track's and not the aircraft's."""
    data = mission.performance.data
    scored_as = f"Scored as the scenario's {data.code}"
    if any(track.mass_kg is None for track in tracks):
        scored_as += f" at {mission.mass_kg:,.0f} kg"
    stated = {track.aircraft_type.upper() for track in tracks}
    if others := sorted(stated - {"", data.code, data.anp_id}):
        yield (
            f"{scored_as}, though recorded as {listed(others)}. For a type's own fuel and noise, give "
            "--aircraft and --mass-kg."
        )
    elif "" in stated:
        yield f"{scored_as} where the file names no type. For another, give --aircraft and --mass-kg."
