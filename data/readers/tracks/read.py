"""Flown departures from a file of tracks: split into flights, found among the taxiing, and cleaned."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import cache, reduce
from itertools import pairwise, zip_longest

import numpy as np
import pandas as pd

from ...arrays import Bools, Floats, Ints
from ...errors import InputError, did_you_mean
from ...features import Reading, Runway
from ...flown import FlownTrack
from ...geodesy import LocalFrame
from ...scenario.route_sources import TrackFile
from ...track import Pose
from ...units import FT
from ..airports import runways_near
from .clock import clock_steps, mended, steps_back
from .columns import TrackColumns, read_columns
from .series import Series, size, stretches, without_repeats, without_spikes
from .take_off import AIRPORT_RADIUS_M, Run, flown_track, is_on, runway_middle
from .units import CLIMB_RATE, settle_unit

_FASTEST_TAXI_MS = 25.0
_LOST_S = 300.0  # a longer silence ends a flight
_LANDED_S = 20.0  # as does this long at taxiing speed
_SHORTEST_RUN_S = 30.0
_LONGEST_RUN_S = 7200.0
_TAXI_S = 120.0  # of what went before a run, this much can tell where it lined up
_FIRST_SIGHT_M = 2.5 * AIRPORT_RADIUS_M
_AIRSTRIP_M = 900.0  # a shorter runway is no source of the flights that could pass for ours
_SLACK_M, _FASTEST_MS = 150.0, 400.0  # of a position, and of any aircraft
_FEWEST_ROWS = 4
_DESCRIBED = 12  # flights, one by one, in the reading


def read_tracks(file: TrackFile, frame: LocalFrame, runway: Runway) -> tuple[tuple[FlownTrack, ...], Reading]:
    """Every departure in the file from the runway's airport, whichever runway it used."""
    columns = read_columns(file)
    points = np.column_stack(frame.to_local(columns.lat, columns.lon))
    dropped: Counter[str] = Counter()
    runs = runs_in(columns, points, file, dropped)
    middle = runway_middle(runway)
    near = [run for run in runs if math.dist(run.positions.values[0], middle) < _FIRST_SIGHT_M]
    if dropped["that jump"] > np.isfinite(points[:, 0]).sum() / 3:
        raise InputError(
            f"{file.path.name}: its positions jump about faster than an aircraft flies. If it mixes flights, "
            "set `flight_column`; if not, check that `time_column` holds dates or seconds.",
            option="flight_column",
        )
    if not near:
        raise _no_departure(columns, frame, runs)
    units = {
        name: settle_unit(file, name, column, near, runway.elevation_m)
        for name, column in columns.measured.items()
    }
    columns.table.warn(*filter(None, (unit.warning for unit in units.values())))
    scales = {name: unit.scale for name, unit in units.items() if unit.is_usable}
    found = _departures([_in_si(run, scales, columns) for run in near], frame, runway, file.qnh_hpa)
    tracks = _named_apart([_with_runway(track, frame, runway) for track in found])
    if not tracks:
        raise _no_departure(columns, frame, runs)
    facts = [
        f"{columns.form}: {len(points):,} rows, with {len(tracks):,} "
        f"departure{'' if len(tracks) == 1 else 's'} from this airport.",
        "; ".join(f"{_label(name)}: {unit.phrase}" for name, unit in units.items()) + ".",
    ]
    if others := len(runs) - len(tracks):
        facts.append(f"Arrivals, flights elsewhere and fragments left out: {others:,}.")
    if +dropped:
        facts.append(f"Rows dropped: {', '.join(f'{count:,} {why}' for why, count in (+dropped).items())}.")
    facts += [_described(track, frame) for track in tracks[:_DESCRIBED]]
    return tracks, columns.table.reading(*facts)


def runs_in(columns: TrackColumns, points: Floats, file: TrackFile, dropped: Counter[str]) -> list[Run]:
    """Every spell of flight that the file asks for. `dropped` counts the rows left out, by reason."""
    runs = [run for rows in _aircraft(columns, file) for run in _runs(columns, points, rows, dropped)]
    return [
        run for run in runs if not file.flight or file.flight.casefold() in map(str.casefold, run.aliases)
    ]


def _departures(
    runs: list[Run], frame: LocalFrame, runway: Runway, qnh_hpa: float | None
) -> Iterator[FlownTrack]:
    neighbours = cache(lambda: _neighbours(frame, runway))
    departed: Run | None = None
    for run in runs:
        pause_s = run.positions.time_s[0] - departed.positions.time_s[-1] if departed else math.inf
        if departed and run.aliases == departed.aliases and 0 <= pause_s < _SHORTEST_RUN_S:
            continue  # the rest of a flight that a jump cut in two
        if (track := flown_track(run, runway, qnh_hpa, neighbours)) is not None:
            departed = run
            yield track


def _neighbours(frame: LocalFrame, runway: Runway) -> list[Runway]:
    """The runways of other airports nearby. None are known where OurAirports lacks the scenario's own."""
    records = runways_near(frame.lat, frame.lon, 1.5 * _FIRST_SIGHT_M)
    ends = [(frame.point(one.lat, one.lon), frame.point(one.end_lat, one.end_lon)) for one in records]
    if not records or math.hypot(*ends[0][0]) > runway.length_m:
        return []
    return [
        Runway(record.name, Pose(x, y, math.atan2(far_y - y, far_x - x)), length_m, record.elevation_ft * FT)
        for record, ((x, y), (far_x, far_y)) in zip(records, ends, strict=True)
        if record.airport != records[0].airport
        and (length_m := math.hypot(far_x - x, far_y - y)) > _AIRSTRIP_M
    ]


def _label(name: str) -> str:
    return {"altitude": "Altitude", "cas": "CAS", "thrust": "thrust of one engine"}.get(
        name, name.replace("_", " ")
    )


def _aircraft(columns: TrackColumns, file: TrackFile) -> Iterator[Ints]:
    """The rows of each aircraft or flight: by id, or else by callsign, which feeds give only at times."""
    keys = pd.Series(columns.ids if any(columns.ids) else columns.callsigns, dtype=object)
    keys = keys.where(keys != "").ffill().bfill().fillna("")
    if file.flight:
        known = {*columns.ids, *columns.callsigns} - {""}
        if file.flight.casefold() not in {name.casefold() for name in known}:
            raise InputError(
                f"{file.path.name} has no flight '{file.flight}'.{did_you_mean(file.flight, known)} "
                f"It has {', '.join(sorted(known)[:20]) or 'no callsigns or ids'}. Mend or remove `flight`.",
                option="flight",
            )
    for rows in keys.groupby(keys, sort=False).indices.values():
        # Flights pasted one under another may each count their time from zero.
        parts = np.split(rows, np.flatnonzero(np.diff(columns.time_s[rows]) < -_SHORTEST_RUN_S) + 1)
        spans = sorted(tuple(columns.time_s[part[[0, -1]]]) for part in parts)
        overlap = any(later[0] < earlier[1] - _SHORTEST_RUN_S for earlier, later in pairwise(spans))
        restarts = overlap and min(map(len, parts)) >= 10 and spans[-1][0] < 86_400.0
        yield from parts if restarts else [rows]


def _runs(columns: TrackColumns, points: Floats, rows: Ints, dropped: Counter[str]) -> Iterator[Run]:
    if len(rows) < _FEWEST_ROWS:
        dropped["that are nearly alone under their id"] += len(rows)
        return
    placed = int((np.isfinite(points[rows]).all(axis=1) & np.isfinite(columns.time_s[rows])).sum())
    back_s = steps_back(columns.position_time_s[rows], points[rows])
    time_s = columns.time_s[rows] + np.cumsum(back_s)
    fresh = without_repeats(Series.of(columns.position_time_s[rows] + np.cumsum(back_s), points[rows]))
    dropped["with no time or position"] += len(rows) - placed
    dropped["that repeat a position"] += placed - len(fresh)
    heard = len(fresh)
    fresh, time_s, steps = _on_one_clock(fresh, time_s)
    steps = steps.then(Series.of(time_s[back_s != 0], back_s[back_s != 0]))
    order = np.argsort(time_s, kind="stable")
    rows, time_s = rows[order], time_s[order]
    values = {name: column.values for name, column in columns.measured.items()} | {
        CLIMB_RATE: columns.climb_rates
    }
    measured = {name: Series.of(time_s, column[rows]) for name, column in values.items()}
    dropped["that jump"] += heard
    parts = list(_unbroken(fresh))
    for positions, following in zip_longest(parts, parts[1:]):
        dropped["that jump"] -= len(positions)
        for start_s, end_s in _fast_spells(positions):
            during = rows[np.searchsorted(time_s, start_s - 1.0) : np.searchsorted(time_s, end_s, "right")]
            callsign, key, kind = (
                _commonest(texts, during) for texts in (columns.callsigns, columns.ids, columns.types)
            )
            yield Run(
                callsign or key or columns.table.name.split(".")[0],
                (callsign, key),
                kind,
                positions.between(start_s, end_s),
                positions.between(start_s - _TAXI_S, start_s)[:-1],
                {name: series.between(start_s - _TAXI_S, end_s) for name, series in measured.items()},
                steps,
                ends_at_jump=following is not None and following.time_s[0] - end_s < _SHORTEST_RUN_S,
            )


def _on_one_clock(positions: Series, time_s: Floats) -> tuple[Series, Floats, Series]:
    """The positions and the rows' times with each step of the clock undone, and the steps."""
    steps = clock_steps(reduce(Series.then, _joined(positions), positions[:0]))
    on_clock = Series(mended(steps.time_s, steps), steps.values)
    return Series.of(mended(positions.time_s, steps), positions.values), mended(time_s, steps), on_clock


def _joined(positions: Series) -> Iterator[Series]:
    """The parts of an aircraft's path between long silences and lasting jumps."""
    for heard in np.split(np.arange(len(positions)), np.flatnonzero(np.diff(positions.time_s) > _LOST_S) + 1):
        yield from stretches(positions[heard], slack=_SLACK_M, rate=_FASTEST_MS)


def _unbroken(positions: Series) -> Iterator[Series]:
    return (without_spikes(part, _SLACK_M, acceleration=8.0, jitter_s=2.0) for part in _joined(positions))


def _commonest(texts: list[str], rows: Ints) -> str:
    counts = Counter(texts[row] for row in rows if texts[row])
    return counts.most_common(1)[0][0] if counts else ""


def _is_fast(positions: Series) -> Bools:
    """Whether it moves faster than any aircraft taxis, both coming to each sample and leaving it."""
    time_s, here = positions.time_s, np.arange(len(positions))
    earlier = np.maximum(np.searchsorted(time_s, time_s - 4.0, "right") - 1, 0)
    later = np.minimum(np.searchsorted(time_s, time_s + 4.0), len(positions) - 1)
    coming, leaving = (
        size(positions.values[other] - positions.values) / np.maximum(abs(time_s[other] - time_s), 1e-3)
        for other in (earlier, later)
    )
    # After a silence the way here tells nothing, but one already moving is not much slower than later on.
    under_way = (time_s - time_s[earlier] > 15.0) & (leaving > 0.7 * leaving[later])
    arrives = (coming > _FASTEST_TAXI_MS) | (earlier == here) | under_way
    return np.asarray(arrives & ((leaving > _FASTEST_TAXI_MS) | (later == here)))


def _fast_spells(positions: Series) -> Iterator[tuple[float, float]]:
    time_s, fast = positions.time_s, _is_fast(positions)
    samples = np.flatnonzero(fast)
    stopped = (np.diff(samples) > 1) & (np.diff(time_s[samples]) > _LANDED_S)
    for spell in np.split(samples, np.flatnonzero(stopped) + 1):
        # A blip just before the roll is no part of it.
        parts = np.split(spell, np.flatnonzero(np.diff(spell) > 1) + 1)
        first = next((part[0] for part in parts if len(part) and np.ptp(time_s[part]) > 10.0), len(fast))
        spell_s = time_s[spell[spell >= first]]
        spell_s = spell_s[spell_s - spell_s[:1] <= _LONGEST_RUN_S]
        if len(spell_s) >= _FEWEST_ROWS and spell_s[-1] - spell_s[0] > _SHORTEST_RUN_S:
            yield float(spell_s[0]), float(spell_s[-1])


def _in_si(run: Run, scales: dict[str, float], columns: TrackColumns) -> Run:
    measured = {
        name: Series(run.measured[name].time_s, run.measured[name].values * scale)
        for name, scale in scales.items()
    }
    altitudes = measured["altitude"]
    if "thrust" in measured and "corrected" in columns.measured["thrust"].header.lower() and len(altitudes):
        thrust = measured["thrust"]
        altitude_m = np.clip(altitudes.at(thrust.time_s), -1000.0, 20_000.0)
        pressure_ratio = (1.0 - altitude_m / 44_330.8) ** 5.25588  # the standard atmosphere's
        measured["thrust"] = Series(thrust.time_s, thrust.values * pressure_ratio)
    return replace(run, measured=measured)


def _named_apart(tracks: list[FlownTrack]) -> tuple[FlownTrack, ...]:
    totals, seen = Counter(track.name for track in tracks), Counter[str]()
    named = []
    for track in tracks:
        seen[track.name] += 1
        named.append(
            replace(track, name=f"{track.name}-{seen[track.name]}") if totals[track.name] > 1 else track
        )
    return tuple(named)


def _roll_heading_rad(track: FlownTrack) -> float:
    last = max(int(np.argmax(track.height_m > 0)), 1)
    return math.atan2(track.y_m[last] - track.y_m[0], track.x_m[last] - track.x_m[0])


def _roll_course_deg(track: FlownTrack, frame: LocalFrame) -> int:
    return round(frame.course_deg(track.x_m[0], track.y_m[0], _roll_heading_rad(track))) % 360


def _described(track: FlownTrack, frame: LocalFrame) -> str:
    kind = f" ({track.aircraft_type})" if track.aircraft_type else ""
    return (
        f"{track.name}{kind} takes off on {_roll_course_deg(track, frame):03d} degrees true and reaches "
        f"{track.height_m.max() / FT:,.0f} ft above the aerodrome in {track.distance_m[-1] / 1000:,.0f} km. "
        + " ".join(track.notes)
    )


def _with_runway(track: FlownTrack, frame: LocalFrame, runway: Runway) -> FlownTrack:
    heading = _roll_heading_rad(track)
    direction = np.array([math.cos(heading), math.sin(heading)])
    if is_on(runway, np.array([track.x_m[0], track.y_m[0]]), direction):
        return track
    if math.cos(heading - runway.start.heading_rad) > math.cos(math.radians(5)):
        return replace(track, other_runway="a parallel one")
    course_deg = round(_roll_course_deg(track, frame), -1) % 360
    return replace(track, other_runway=f"one on about {course_deg:03d} degrees true")


def _no_departure(columns: TrackColumns, frame: LocalFrame, runs: list[Run]) -> InputError:
    opening = f"{columns.table.name} holds no departure from the airport at {frame.lat:.3f}, {frame.lon:.3f}."
    known = np.isfinite(columns.lat + columns.lon + columns.time_s)
    if not known.any():
        return InputError(f"{opening} No row has both a time and a position.")
    lat, lon = columns.lat[known], columns.lon[known]
    nearest_m, swapped_m = (
        np.hypot(*frame.to_local(np.clip(north, -90, 90), east)).min()
        for north, east in ((lat, lon), (lon, lat))
    )
    extent = (
        f"Its positions span latitudes {lat.min():.3f} to {lat.max():.3f} and longitudes {lon.min():.3f} to "
        f"{lon.max():.3f}, and come within {nearest_m / 1000:,.0f} km."
    )
    option: str | None
    if swapped_m < _FIRST_SIGHT_M < nearest_m:
        mend = "Latitude and longitude seem to be swapped: set `lat_column` and `lon_column`."
        option = "lat_column"
    elif not runs:
        mend = (
            "Nothing in it moves at flying speed for half a minute: does `time_column` hold dates or seconds?"
        )
        option = "time_column"
    elif nearest_m < _FIRST_SIGHT_M:
        mend = (
            "None starts low by the runway and climbs: are they arrivals or another airport's flights, "
            "or is `altitude_unit` wrong?"
        )
        option = "altitude_unit"
    else:
        start = frame.position(*runs[0].positions.values[0])
        mend = f"{runs[0].name} starts at {start[0]:.3f}, {start[1]:.3f}. Use a scenario for that airport."
        option = None
    return InputError(f"{opening} {extent} {mend}", option=option)
