"""Arrivals as bands: straight finals, coded STARs and approaches, and bundles of flown landings."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ...data.arrays import Floats
from ...data.bands import ALONG, EAST, HIGH, LOW, NORTH, PAD, Band
from ...data.features import Runway
from ...data.geodesy import LocalFrame
from ...data.procedure import Procedure, ProcedureLeg
from ...data.units import FT, NM

_STEP_M = 1000.0
_CROSSING_M = 50 * FT  # over the threshold
_FARTHEST_M = 250_000.0
# Where no altitude is published, aircraft descend to the runway between these slopes.
_SHALLOW, _STEEP = math.tan(math.radians(2.0)), math.tan(math.radians(3.5))
_VECTORS_M = 10 * NM  # the most that radar vectors are taken to add to the direct way from a STAR's end
_FINAL_M = 10 * NM
_SAME_M, _SAME_ALTITUDE_M = 150.0, 100 * FT
_ONE_STREAM_M = 2 * NM  # landings that stay this close together are one band


def final_band(runway: Runway, length_m: float, slope_deg: float) -> Band:
    """A straight glide path to the runway's start."""
    to_go_m = np.linspace(length_m, 0.0, math.ceil(2 * length_m / _STEP_M) + 1)
    altitude_m = runway.elevation_m + _CROSSING_M + math.tan(math.radians(slope_deg)) * to_go_m
    at = [runway.point_at(-back_m) for back_m in to_go_m]
    points = np.column_stack([at, to_go_m, altitude_m, altitude_m, np.zeros(len(at))])
    return Band(f"the final to {runway.name}".strip(), "arrival", points)


def procedure_bands(arrival: Procedure, frame: LocalFrame, thresholds: Sequence[Runway]) -> list[Band]:
    """One for each published part, as radar vectors have no path. It lands on one of the `thresholds`."""
    vertices = np.array(list(_vertices(arrival.legs, frame)), float).reshape(-1, 5)
    if len(vertices) < 2:
        return []
    at, (floors_m, caps_m, is_drawn) = vertices[:, :2], vertices[:, 2:].T
    flown_m = np.append(0.0, np.cumsum(np.hypot(*np.diff(at, axis=0).T)))
    along_m = np.union1d(flown_m, np.arange(0.0, flown_m[-1], _STEP_M))
    x_m, y_m = (np.interp(along_m, flown_m, axis) for axis in at.T)
    runway = min(thresholds, key=lambda one: _left_m(arrival, at[-1], one))
    left_m = _left_m(arrival, at[-1], runway)
    to_go_m, ground_m = flown_m[-1] - along_m + left_m, runway.elevation_m + _CROSSING_M
    steep = max(_STEEP, math.tan(math.radians(arrival.glide_path_deg or 0.0)))

    # An arrival never climbs, and descends no more steeply than `steep`.
    ahead_m = flown_m - along_m[:, np.newaxis]
    least_m = np.max(floors_m + steep * np.minimum(ahead_m, 0.0), axis=1, initial=ground_m)
    most_m = np.min(caps_m + steep * np.maximum(ahead_m, 0.0), axis=1)
    has_floor = (np.isfinite(floors_m) & (ahead_m >= 0)).any(axis=1)
    usual_m = np.max(np.where(ahead_m >= 0, floors_m + steep * ahead_m, -math.inf), axis=1)
    usual_m = np.maximum(usual_m, ground_m + steep * (to_go_m + min(left_m, _VECTORS_M)))
    high_m = np.maximum(np.minimum(most_m, usual_m), least_m)
    low_m = np.where(has_floor, least_m, np.clip(ground_m + _SHALLOW * to_go_m, least_m, high_m))

    points = np.column_stack([x_m, y_m, to_go_m, low_m, high_m, np.zeros(len(x_m))])
    is_known = is_drawn[np.searchsorted(flown_m, along_m[1:])] > 0
    is_known &= np.hypot(x_m, y_m)[1:] < _FARTHEST_M
    edges = np.flatnonzero(np.diff(is_known, prepend=False, append=False)).reshape(-1, 2)
    name = f"the {'approach' if arrival.kind == 'approach' else 'arrival'} {arrival.name}"
    return [Band(name, "arrival", points[first : last + 1]) for first, last in edges]


def _left_m(arrival: Procedure, end: Floats, runway: Runway) -> float:
    """The least way from an arrival's end to a threshold. A STAR that ends overhead has yet to go round."""
    direct_m, via_m = (math.dist(runway.point_at(-back_m), end) for back_m in (0.0, _FINAL_M))
    lands = arrival.kind == "approach" or (
        direct_m < _FINAL_M and arrival.legs[-1].max_altitude_m < runway.elevation_m + _STEEP * _FINAL_M
    )
    return direct_m if lands else via_m + _FINAL_M


def _vertices(legs: Sequence[ProcedureLeg], frame: LocalFrame) -> Iterator[tuple[float, ...]]:
    """x, y, the least and the greatest altitude, and whether the way to it is published."""
    last, is_drawn = None, True
    for leg in legs:
        is_drawn = is_drawn and not leg.vectored
        if leg.end is None:
            continue
        end = frame.point(*leg.end)
        if (
            last
            and leg.terminator in ("RF", "AF")
            and leg.centre_lat is not None
            and leg.centre_lon is not None
        ):
            centre = frame.point(leg.centre_lat, leg.centre_lon)
            yield from ((*at, -math.inf, math.inf, is_drawn) for at in _arc(last, end, centre, leg.turn))
        yield (*end, leg.min_altitude_m, leg.max_altitude_m, is_drawn)
        last, is_drawn = end, True


def _arc(
    start: tuple[float, float], end: tuple[float, float], centre: tuple[float, float], turn: str | None
) -> Iterator[tuple[float, float]]:
    first, last = (math.atan2(y_m - centre[1], x_m - centre[0]) for x_m, y_m in (start, end))
    swept = {"left": (last - first) % math.tau, "right": -((first - last) % math.tau)}.get(
        turn or "", math.remainder(last - first, math.tau)
    )
    radius_m = math.dist(end, centre)
    for angle in np.linspace(first, first + swept, int(2 * abs(swept) * radius_m / _STEP_M) + 2)[1:-1]:
        yield centre[0] + radius_m * math.cos(angle), centre[1] + radius_m * math.sin(angle)


def flown_bands(name: str, landings: Sequence[Floats]) -> list[Band]:
    """Each stream, as wide and as tall as all its flights. A landing is rows of x, y and altitude."""
    streams: list[list[Floats]] = []
    for flight in sorted(map(_from_the_runway, landings), key=len, reverse=True):
        for stream in streams:
            if np.hypot(*(stream[0][: len(flight), :2] - flight[:, :2]).T).max() <= _ONE_STREAM_M:
                stream.append(flight)
                break
        else:
            streams.append([flight])
    bands = []
    for number, stream in enumerate((one for one in streams if len(one[0]) > 1), 1):
        padded = np.array(
            [np.pad(one, ((0, len(stream[0]) - len(one)), (0, 0)), constant_values=np.nan) for one in stream]
        )
        middle = np.nanmean(padded[..., :2], axis=0)
        pad_m = np.nanmax(np.linalg.norm(padded[..., :2] - middle, axis=2), axis=0)
        low_m, high_m = np.nanmin(padded[..., 2], axis=0), np.nanmax(padded[..., 2], axis=0)
        points = np.column_stack([middle, _STEP_M * np.arange(len(middle)), low_m, high_m, pad_m])
        bands.append(
            Band(
                f"the landings of {name}" + f", stream {number}" * (len(streams) > 1),
                "arrival",
                points[::-1].copy(),
            )
        )
    return bands


def _from_the_runway(landing: Floats) -> Floats:
    """At even steps back from its end."""
    back = landing[::-1]
    to_go_m = np.append(0.0, np.cumsum(np.hypot(*np.diff(back[:, :2], axis=0).T)))
    steps_m = np.arange(0.0, min(to_go_m[-1], _FARTHEST_M) + 1.0, _STEP_M)
    return np.column_stack([np.interp(steps_m, to_go_m, column) for column in back.T])


def without_repeats(bands: Sequence[Band], known: Sequence[Band]) -> list[Band]:
    """Transitions share their last part, and approaches their final. Only the first band keeps it."""
    kept: list[Band] = []
    for band in bands:
        is_known = np.zeros(len(band.points), bool)
        for other in (*known, *kept):
            is_known |= _lies_in(band.points, other.points)
        if not is_known.all():
            kept.append(replace(band, points=band.points[: np.flatnonzero(~is_known)[-1] + 2]))
    return kept


def _lies_in(points: Floats, other: Floats) -> Floats:
    starts, steps = other[:-1], np.diff(other, axis=0)
    flat, away = steps[:, [EAST, NORTH]], points[:, np.newaxis, [EAST, NORTH]] - starts[:, [EAST, NORTH]]
    share = np.clip((away * flat).sum(axis=2) / ((flat**2).sum(axis=1) + 1e-9), 0, 1)
    there = starts + share[..., np.newaxis] * steps
    ours = points[:, np.newaxis]
    is_beside = np.linalg.norm(ours[..., :ALONG] - there[..., :ALONG], axis=2) + ours[..., PAD] < _SAME_M
    is_level = (
        np.maximum(there[..., LOW] - ours[..., LOW], ours[..., HIGH] - there[..., HIGH]) < _SAME_ALTITUDE_M
    )
    return np.asarray((is_beside & is_level).any(axis=1))
