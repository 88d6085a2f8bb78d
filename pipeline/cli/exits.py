"""Where a new scenario ends: a fix or a position, with the limits that a published SID sets there."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from ...data.errors import InputError, did_you_mean
from ...data.geodesy import course_and_distance
from ...data.procedure import ProcedureLeg
from ...data.readers.airports import RunwayRecord
from ...data.readers.fixes import FixRecord, find_fix
from ...data.readers.procedures.navdata import NavData
from ...data.readers.procedures.sids import JUDGED_NM, SidRoute, list_sids, read_sid, vector_share
from ...data.scenario.route_sources import ProcedureFile
from ...data.units import FT, KT, NM
from ...data.words import listed

_GRADIENT = 0.05  # within reach of every bundled type, so the route need not be lengthened
_HEIGHTS_FT = (3000, 24_000)
_LEAST_STUDY_M = 12 * NM  # an exit that is any nearer leaves nothing to design


@dataclass(frozen=True)
class Exit:
    fix: FixRecord
    min_altitude_ft: int
    is_guess: bool = True
    max_altitude_ft: int | None = None
    max_speed_kt: int | None = None
    sid: SidRoute | None = None
    is_baseline: bool = False  # whether the SID publishes enough of the way to compare with
    notes: tuple[str, ...] = ()


def exit_at(to: str, runway: RunwayRecord, navdata: NavData | None) -> Exit:
    fix = _fix(to, runway, navdata)
    return Exit(fix, _guess_ft(runway, fix))


def _fix(to: str, runway: RunwayRecord, navdata: NavData | None) -> FixRecord:
    if re.fullmatch(r"\w{1,8}", name := to.strip()):
        try:
            return navdata.find_fix(name) if navdata else find_fix(name, runway.lat, runway.lon)
        except InputError as unknown:
            try:
                return find_fix(name, runway.lat, runway.lon)
            except InputError:
                raise unknown from None
    from ...data.readers.tables.cells import parse_position

    lat, lon = parse_position(to)
    if math.isnan(lat + lon):
        raise InputError(
            f"--to '{to}': give a fix's name, or a position such as 39.9,-104.1 or '395400N 1040600W'."
        )
    if abs(lat) > 90 or abs(lon) > 180:
        raise InputError(f"--to {to}: that is not on the globe. Give the latitude first, in degrees.")
    return FixRecord("EXIT", lat, lon, f"EXIT is at {lat:.5f}, {lon:.5f}.")


def _apart_m(one: tuple[float, float] | None, other: tuple[float, float]) -> float:
    return course_and_distance(*one, *other)[1] if one else math.inf


def _guess_ft(runway: RunwayRecord, fix: FixRecord) -> int:
    distance_m = _apart_m((runway.end_lat, runway.end_lon), (fix.lat, fix.lon))
    height_ft = min(max(_GRADIENT * distance_m / FT, _HEIGHTS_FT[0]), _HEIGHTS_FT[1])
    return int(round(runway.elevation_ft + height_ft, -3))


def exit_of_sid(navdata: NavData, runway: RunwayRecord, sid: str, to: str | None) -> Exit:
    """`to` is a transition, or a fix on the SID or beyond it. `sid` may be `SID.TRANSITION`."""
    sid, _, transition = "".join(sid.split()).upper().partition(".")
    routes = _routes(navdata, runway, sid)
    if transition:
        if transition not in (names := [route.transition for route in routes]):
            raise InputError(
                f"{routes[0].sid} has no transition '{transition}'. It has {listed(names[1:], 40) or 'none'}."
            )
        routes, to = [routes[names.index(transition)]], to or transition
    legs_of = {route: _legs(navdata, route, runway) for route in routes}
    route, fix = _way_out(legs_of, navdata, runway, to or _usual_end(routes, runway))
    if route.problem:
        raise InputError(f"{navdata.source}: {route.problem}")
    legs, at = legs_of[route], _place_in(legs_of[route], fix.name)
    notes = []
    if at is None:
        # The comparison leaves the SID where that comes nearest to the exit.
        nearest = min(range(len(legs)), key=lambda n: _apart_m(legs[n].end, (fix.lat, fix.lon)), default=-1)
        legs, at = (
            [*legs[: nearest + 1], ProcedureLeg("TF", fix.name, fix.lat, fix.lon, vectored=True)],
            nearest + 1,
        )
        notes.append(f"{fix.name} is not on {route.sid}, which publishes no path or limit for the last part.")
    share = vector_share(legs[: at + 1], (runway.lat, runway.lon))
    if share > 0.5:
        notes.append(
            f"{route.sid} from runway {runway.name} to {fix.name} is mostly radar vectors: no path is "
            f"published for {share:.0%} of the first {JUDGED_NM} NM. A drawing of it would be no fair "
            "baseline, so the scenario has no [reference]. Compare with flown tracks instead, with --track."
        )
    elif capped := [leg.fix for leg in legs[:at] if leg.fix and leg.max_altitude_m < math.inf]:
        notes.append(
            f"{route.sid} is held down at {listed(capped)}, perhaps below other traffic. New routes are not, "
            "unless you add a [ceiling] or [arrivals]."
        )
    return Exit(fix, *_limits(legs, at, _guess_ft(runway, fix)), route, share <= 0.5, tuple(notes))


def _routes(navdata: NavData, runway: RunwayRecord, sid: str) -> list[SidRoute]:
    """The ways through a SID from this runway, that with no transition first. Its number may be left off."""
    every = list_sids(navdata)
    named = [route for route in every if route.sid == sid] or [one for one in every if one.sid[:-1] == sid]
    if routes := [route for route in named if route.runway in (runway.name, "ALL")]:
        return [route for route in routes if route.sid == routes[-1].sid]
    if named:
        served = listed(sorted({route.runway for route in named}), 40)
        raise InputError(f"--sid: {named[0].sid} does not serve runway {runway.name}, only {served}.")
    names = sorted({route.sid for route in every if route.runway in (runway.name, "ALL")})
    raise InputError(
        f"--sid: {navdata.source} has no SID '{sid}' at {navdata.airport}.{did_you_mean(sid, names)} "
        f"From runway {runway.name} it has {listed(names, 40) or 'none'}."
    )


def _legs(navdata: NavData, route: SidRoute, runway: RunwayRecord) -> Sequence[ProcedureLeg]:
    if route.problem or route.last is None:
        return ()
    file = ProcedureFile(path=Path(navdata.source), sid=route.sid, transition=route.transition or "none")
    return read_sid(navdata, file, runway.name)[0].legs


def _usual_end(routes: Sequence[SidRoute], runway: RunwayRecord) -> str:
    """Where the SID itself ends; or if that is close by, where its only transition does."""
    own, *transitions = routes
    if own.problem:
        raise InputError(f"--sid {own.sid}: {own.problem}")
    if own.last and (not transitions or _apart_m(own.last.end, (runway.lat, runway.lon)) >= _LEAST_STUDY_M):
        return own.last.fix
    if len(transitions) == 1:
        return transitions[0].transition
    if transitions:
        names = ", ".join(route.transition for route in transitions)
        raise InputError(f"{own.sid} branches into transitions. Choose one with --to: {names}.")
    raise InputError(
        f"{own.sid} is radar vectors from the runway on, and reaches no fix. Name one with --to."
    )


def _place_in(legs: Sequence[ProcedureLeg], name: str) -> int | None:
    return next((n for n, leg in enumerate(legs) if leg.end and leg.fix == name), None)


def _way_out(
    legs_of: Mapping[SidRoute, Sequence[ProcedureLeg]], navdata: NavData, runway: RunwayRecord, to: str
) -> tuple[SidRoute, FixRecord]:
    name = to.strip().upper()
    for route in legs_of:
        if route.transition == name and route.problem:
            raise InputError(f"--to {name}: {route.problem}")
    # A transition is usually named after its last fix, but need not be.
    wanted = [(route, name) for route in sorted(legs_of, key=lambda route: route.transition != name)]
    wanted += [(route, route.last.fix) for route in legs_of if route.transition == name and route.last]
    for route, fix in wanted:
        if (at := _place_in(legs_of[route], fix)) is not None and (end := legs_of[route][at].end):
            note = f"{fix} is at {end[0]:.5f}, {end[1]:.5f}, on {route.sid} in {navdata.source}."
            return route, FixRecord(fix, *end, note)
    beyond = _fix(to, runway, navdata)
    return min(
        legs_of, key=lambda one: _apart_m(one.last.end if one.last else None, (beyond.lat, beyond.lon))
    ), beyond


def _limits(legs: Sequence[ProcedureLeg], at: int, guess_ft: int) -> tuple[int, bool, int | None, int | None]:
    """The least altitude at a leg's end, whether that is a guess, the greatest, and the speed limit.

    A departure never descends, so an earlier floor and a later ceiling hold here too.
    """
    here = legs[at]
    floor_ft = max(leg.min_altitude_m for leg in legs[: at + 1]) / FT
    ceiling_ft = min(leg.max_altitude_m for leg in legs[at:]) / FT
    is_guess = here.min_altitude_m == -math.inf
    if is_guess:
        assert here.end
        held = (leg for leg in legs[:at] if leg.end and leg.max_altitude_m < math.inf)
        within_reach_ft = [
            (leg.max_altitude_m + _GRADIENT * _apart_m(leg.end, here.end)) / FT for leg in held
        ]
        floor_ft = max(floor_ft, min([guess_ft, *(round(one) // 500 * 500 for one in within_reach_ft)]))
    top_ft, speed_kt = (
        None if limit == math.inf else round(limit) for limit in (ceiling_ft, here.max_cas_ms / KT)
    )
    return round(min(floor_ft, ceiling_ft)), is_guess, top_ft, speed_kt
