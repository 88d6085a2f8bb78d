"""`[arrivals]`, read and laid out as bands."""

import math
from collections.abc import Sequence
from dataclasses import replace

from ...data.bands import Band
from ...data.errors import InputError, reading_file
from ...data.features import Reading, Runway
from ...data.geodesy import LocalFrame
from ...data.readers.airports import find_runway, runway_name
from ...data.readers.procedures.read import read_arrivals, read_navdata
from ...data.readers.tracks.columns import has_times
from ...data.readers.tracks.landings import read_landings
from ...data.scenario.arrivals import ArrivalFile, ArrivalSettings
from ...data.scenario.geography import RunwaySettings
from ...data.track import Pose
from ...data.units import FT, NM
from ...data.words import listed
from ...planners.separation.arrivals import final_band, flown_bands, procedure_bands, without_repeats
from ..locate import nearby_point

_SAME_AIRPORT_M = 20_000.0
_ASSUMED = "Where it gives no altitudes, a descent to the runway of between 2 and 3.5 degrees is assumed."


def arrival_bands(
    settings: ArrivalSettings, own: RunwaySettings
) -> tuple[tuple[Band, ...], tuple[Reading, ...]]:
    """In the frame of the runway `own`."""
    frame, placed = LocalFrame(own.lat, own.lon), {runway_name(one.name) for one in settings.thresholds}
    named = [name for name in dict.fromkeys(map(runway_name, settings.runways)) if name not in placed]
    runways = [
        *(_located(one, frame, f"arrivals.thresholds.{n}") for n, one in enumerate(settings.thresholds)),
        *(_named(name, own, frame) for name in named),
    ]
    finals = [final_band(one, settings.final_nm * NM, settings.glide_path_deg) for one in runways]
    fact = (
        f"A straight final of {settings.final_nm:g} NM at {settings.glide_path_deg:g} degrees to runway "
        f"{listed([one.name for one in runways], 12)}."
    )
    unknown = "Only the finals are kept clear of. Give the STARs or flown landings as arrivals.files."
    readings = [Reading("Arrivals", (fact,), () if settings.files else (unknown,))] if runways else []
    bands = list(finals)
    for file in settings.files:
        with reading_file(file.path):
            found, reading = _of_file(file, own, frame, runways, finals)
        bands += found
        readings.append(reading)
    return tuple(bands), tuple(readings)


def _of_file(
    file: ArrivalFile,
    own: RunwaySettings,
    frame: LocalFrame,
    runways: Sequence[Runway],
    finals: Sequence[Band],
) -> tuple[list[Band], Reading]:
    near, ours = (own.lat, own.lon), _located(own, frame, "runway")
    is_coded = file.holds != "tracks" and read_navdata(file, own.airport, near) is not None
    if file.holds == "tracks" or (file.holds is None and not is_coded and has_times(file)):
        landings, reading = read_landings(file, frame, ours)
        return flown_bands(file.path.name, landings), reading
    if is_coded and not runways:
        raise InputError(f'{file.path.name} codes arrivals by runway. Add arrivals.runways, such as ["04R"].')
    arrivals, reading = read_arrivals(file, own.airport, [one.name for one in runways], near)
    bands, vectored = [], []
    for arrival in arrivals:
        served = [one for one in runways if runway_name(one.name) in arrival.runways] or [ours]
        bands += procedure_bands(arrival, frame, served)
        vectored += [arrival.name.split()[0]] * any(leg.vectored for leg in arrival.legs)
    if not bands:
        raise InputError(
            f"{file.path.name} gives no path of two points or more. List the arrival's waypoints."
        )
    warning = (
        f"No path is published where {listed(list(dict.fromkeys(vectored)), 8)} go on by radar vectors, so "
        "that part is not kept clear of. Add flown landings to arrivals.files."
    )
    facts, warnings = (*reading.facts, _ASSUMED), (*reading.warnings, *[warning] * bool(vectored))
    return without_repeats(bands, finals), replace(reading, facts=facts, warnings=warnings)


def _named(name: str, own: RunwaySettings, frame: LocalFrame) -> Runway:
    """The scenario's own runway, or else one of its airport in OurAirports."""
    if name == runway_name(own.name):
        return replace(_located(own, frame, "runway"), name=name)
    mend = "Or give its position under [[arrivals.thresholds]]."
    if not own.airport:
        raise InputError(f"arrivals.runways: set runway.airport, so that '{name}' can be looked up. {mend}")
    try:
        record = find_runway(own.airport, name)
    except InputError as error:
        raise InputError(f"arrivals.runways: {error} {mend}") from None
    ends = {key: getattr(record, key) for key in ("name", "lat", "lon", "end_lat", "end_lon", "elevation_ft")}
    return _located(RunwaySettings(**ends), frame, f"arrivals.runways: {name} of {own.airport}")


def _located(given: RunwaySettings, frame: LocalFrame, key: str) -> Runway:
    (x_m, y_m), end = (
        nearby_point(frame, key, given.lat, given.lon),
        frame.point(given.end_lat, given.end_lon),
    )
    if (length_m := math.dist((x_m, y_m), end)) < 100.0 or length_m > _SAME_AIRPORT_M:
        raise InputError(
            f"{key}: its ends are {length_m:,.0f} m apart. Give the threshold, and then the far end."
        )
    return Runway(
        given.name, Pose(x_m, y_m, math.atan2(end[1] - y_m, end[0] - x_m)), length_m, given.elevation_ft * FT
    )
