"""From a procedure's records to its legs: joining its parts, placing its fixes, making its courses true."""

import math
import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import cast, get_args

from ...errors import InputError
from ...geodesy import LocalFrame, course_and_distance, destination
from ...procedure import ProcedureLeg, Terminator, Turn
from ...units import FT, KT, NM
from .arinc424 import parse_whole
from .navdata import LegRecord, NavData, Point

Part = list[LegRecord]

LEFT_OUT = {
    "VM": "a heading until radar vectors",
    "FM": "a course until radar vectors",
    "HA": "a hold to an altitude",
    "HF": "one turn of a hold",
    "HM": "a hold until cleared",
    "PI": "a procedure turn",
}
VECTORS = ("VM", "FM")
TERMINATORS = (*(code for code in get_args(Terminator) if code not in VECTORS), "FC", "FD")
_TURNS: dict[str, Turn | None] = {"L": "left", "R": "right", "E": None, "": None}
# By altitude description, whether the first altitude is a least and a greatest one. From G on, the second
# is only that of the glide path.
_BOUNDS = {
    **dict.fromkeys(("", "@", "G", "I", "X"), (True, True)),
    **dict.fromkeys(("+", "H", "J", "V"), (True, False)),
    **dict.fromkeys(("-", "Y"), (False, True)),
}


def parts_of(records: Part, route_types: Collection[str]) -> dict[str, Part]:
    """The records of these route types in their sequence, by transition. A repeated record counts once."""
    parts: dict[str, Part] = {}
    for record in sorted(records, key=lambda record: int(record.sequence)):
        if record.route_type in route_types:
            part = parts.setdefault(record.transition, [])
            if not part or part[-1][1:] != record[1:]:
                part.append(record)
    return parts


def part_for(parts: dict[str, Part], runway: str) -> Part | None:
    """The part that serves a runway. `RW04B` is for both parallels."""
    names = (f"RW{runway}", f"RW{runway[:2]}B", "ALL", "")
    return next((parts[name] for name in names if name in parts), None)


def require_known(records: Part, route_types: Collection[str]) -> None:
    """Refuse a record of any other route type, which would be lost in silence."""
    for record in records:
        if record.route_type not in route_types:
            raise InputError(f"line {record.line}: '{record.route_type}' is no route type of this section.")


def joined(parts: Sequence[Part]) -> Part:
    """The records flown. A part goes on from the last one's end, or from where that passes its start."""
    flown: Part = []
    for part in parts:
        ends, own = ([r.fix.name if r.terminator[1:] == "F" else "" for r in some] for some in (flown, part))
        if ends and ends[-1] and ends[-1] in own:
            at = own.index(ends[-1])
            part = [part[at]._replace(terminator="IF"), *part[at + 1 :]]
        elif own[0] and own[0] in ends and flown[-1].terminator not in VECTORS:
            flown = flown[: len(ends) - ends[::-1].index(own[0])]
        flown += part
    return flown


def legs_of(records: Part, data: NavData) -> tuple[ProcedureLeg, ...]:
    """The legs of a SID or of an arrival. Only an arrival keeps the legs that end in radar vectors."""
    data.require_whole(records)
    legs: list[ProcedureLeg] = []
    before: Point | None = None
    is_open = False  # no path is published from the last leg on
    for record in records:
        code, departs = record.terminator, record.section == "D"
        if departs and code in LEFT_OUT:
            data.warn(left_out_warning(f"line {record.line}", code))
            is_open |= code in VECTORS
            continue
        try:
            new = _legs(record, data, before, opens=not legs and not departs)
        except InputError as error:
            raise InputError(f"line {record.line}: {error}", option=error.option) from None
        for leg in new:
            before = leg.end or before
            if leg.terminator == "IF" and legs and legs[-1].end and legs[-1].fix == leg.fix:
                legs[-1] = _with_limits_of(legs[-1], leg)
                continue
            if leg.terminator == "IF" and (legs or departs):
                if not legs and record.fix.section in ("PG", "PA"):
                    continue
                if not legs:
                    data.warn(f"No path is coded from the runway to {leg.fix}: it is drawn direct.")
                is_open |= not legs or legs[-1].end is not None
                leg = replace(leg, terminator="DF")
            legs.append(replace(leg, vectored=is_open or code in VECTORS))
            is_open = code in VECTORS
        is_open |= code == "PI"
    return tuple(legs)


def left_out_warning(where: str, code: str) -> str:
    return (
        f"The {code} leg ({LEFT_OUT[code]}) of {where} has no fixed path and cannot be drawn. "
        "The route goes direct to the next fix, if there is one; real flights may go farther."
    )


def along_radial(leg: ProcedureLeg, code: str) -> ProcedureLeg:
    """An FC or FD leg, placed at the fix that it starts from, as the CF leg to where it ends."""
    assert leg.lat is not None and leg.lon is not None
    assert leg.course_deg is not None and leg.distance_m is not None
    along_m = leg.distance_m
    if code == "FD" and leg.centre_lat is not None and leg.centre_lon is not None:
        east, north = LocalFrame(leg.lat, leg.lon).point(leg.centre_lat, leg.centre_lon)
        sine, cosine = math.sin(math.radians(leg.course_deg)), math.cos(math.radians(leg.course_deg))
        ahead, aside = east * sine + north * cosine, east * cosine - north * sine
        half_chord = math.sqrt(max(leg.distance_m**2 - aside**2, 0.0))
        along_m = ahead - half_chord if ahead - half_chord > 0.1 * NM else ahead + half_chord
        if along_m <= 0 or abs(aside) > leg.distance_m + 0.1 * NM:
            raise InputError("its course never reaches its DME distance.")
    if along_m <= 0:
        raise InputError("its distance is zero.")
    lat, lon = destination(leg.lat, leg.lon, leg.course_deg, along_m)
    course_deg = (course_and_distance(lat, lon, leg.lat, leg.lon)[0] + 180) % 360
    ended = replace(leg, terminator="CF", fix=f"{leg.fix}+{along_m / NM:.1f}", lat=lat, lon=lon)
    return replace(ended, course_deg=course_deg, distance_m=leg.distance_m if code == "FD" else None)


def _legs(record: LegRecord, data: NavData, before: Point | None, opens: bool) -> list[ProcedureLeg]:
    """A record's leg. Before one that starts from a fix and `opens` an arrival stands that fix."""
    code = record.terminator
    if code not in (*TERMINATORS, *LEFT_OUT):
        raise InputError(f"'{code}' is no type of leg. Are the columns shifted?")
    if record.turn not in _TURNS:
        raise InputError(f"'{record.turn}' is no direction of turn. Are the columns shifted?")
    leg = replace(_limits(record), turn=_TURNS[record.turn])
    if "F" in code or code[0] in "HP":
        lat, lon = data.position(record.fix, before)
        leg = replace(leg, fix=record.fix.name, lat=lat, lon=lon, fly_over=record.description[1] in "YB")
        if code[0] in "HP":  # a hold or a course reversal starts at its fix
            return [replace(leg, terminator="IF", turn=None)]
    start = [ProcedureLeg("IF", leg.fix, leg.lat, leg.lon)] if opens and code[0] == "F" else []
    if code in ("RF", "AF"):
        lat, lon = data.position(record.centre if code == "RF" else record.navaid, before, of_dme=True)
        leg = replace(leg, centre_lat=lat, centre_lon=lon)
        if leg.turn is None:
            raise InputError(f"its {code} leg has no turn direction.")
    elif code not in ("IF", "TF", "DF"):
        leg = replace(leg, course_deg=_true_course_deg(record, data, before))
    if code[1] in "DR":
        leg = _from_station(leg, record, data, before)
    if code == "FC":
        leg = replace(leg, distance_m=_whole(record.distance, "distance") / 10 * NM)
    if code in ("FC", "FD"):
        return [*start, along_radial(leg, code)]
    if code[1] == "A":  # the leg ends on reaching its altitude, which is no ceiling
        low_m = leg.min_altitude_m if leg.min_altitude_m > -math.inf else _altitude_m(record.altitude)
        leg = replace(leg, min_altitude_m=low_m, max_altitude_m=math.inf)
    return [*start, replace(leg, terminator=cast(Terminator, code))]


def _from_station(leg: ProcedureLeg, record: LegRecord, data: NavData, before: Point | None) -> ProcedureLeg:
    """A leg with the DME distance or the radial that ends it."""
    station, by_distance = record.navaid, record.terminator[1] == "D"
    lat, lon = data.position(station, before, of_dme=by_distance)
    leg = replace(leg, centre_lat=lat, centre_lon=lon)
    if by_distance:
        distance_nm = _whole(record.distance, "DME distance") / 10
        return replace(leg, fix=leg.fix or f"{station.name} D{distance_nm:g}", distance_m=distance_nm * NM)
    radial_deg, site = _whole(record.theta, "radial") / 10, data.site(station, before)
    aligned_deg = site.variation_deg if site and site.variation_deg is not None else data.variation_deg
    return replace(
        leg, fix=f"{station.name} R{radial_deg:03.0f}", radial_deg=(radial_deg + aligned_deg) % 360
    )


def _true_course_deg(record: LegRecord, data: NavData, before: Point | None) -> float:
    """A course to or from a station is aligned with that station, and any other with the airport."""
    if record.course.endswith("T"):
        return _whole(record.course[:-1], "course") % 360.0
    course_deg = _whole(record.course, "course") / 10
    if not 0 <= course_deg <= 360:
        raise InputError(f"its course, '{record.course}', is beyond 360 degrees.")
    station = data.site(record.navaid if record.navaid.name else record.fix, before)
    if record.terminator[0] != "V" and station and station.variation_deg is not None:
        return (course_deg + station.variation_deg) % 360.0
    return (course_deg + data.variation_deg) % 360.0


def _whole(text: str, what: str) -> int:
    number = parse_whole(text)
    if number is None:
        raise InputError(f"its {what}, '{text}', is not a number. Are the columns shifted?")
    return number


def _altitude_m(text: str) -> float:
    return FT * (100 * _whole(text[2:], "flight level") if text[:2] == "FL" else _whole(text, "altitude"))


def _limits(record: LegRecord) -> ProcedureLeg:
    """A leg with nothing but a record's limits."""
    rule, first, second = record.altitude_rule, record.altitude, record.second_altitude
    low_m, high_m = -math.inf, math.inf
    if rule == "B":
        low_m, high_m = sorted((_altitude_m(first), _altitude_m(second)))
    elif rule in ("C", "D"):
        low_m = _altitude_m(second or first)
    elif rule not in _BOUNDS:
        raise InputError(f"'{rule}' is no description of an altitude. Are the columns shifted?")
    elif first and not re.fullmatch("UNKNN|NESTB", first):
        low_m = _altitude_m(first) if _BOUNDS[rule][0] else low_m
        high_m = _altitude_m(first) if _BOUNDS[rule][1] else high_m
    capped = record.speed and record.speed_rule != "+"
    max_cas_ms = (_whole(record.speed, "speed limit") * KT if capped else 0) or math.inf
    return ProcedureLeg(min_altitude_m=low_m, max_altitude_m=high_m, max_cas_ms=max_cas_ms)


def _with_limits_of(leg: ProcedureLeg, other: ProcedureLeg) -> ProcedureLeg:
    """The limits of both. Where they exclude each other, the later part's hold."""
    low_m = max(leg.min_altitude_m, other.min_altitude_m)
    high_m = min(leg.max_altitude_m, other.max_altitude_m)
    if low_m > high_m:
        low_m, high_m = other.min_altitude_m, other.max_altitude_m
    return replace(
        leg,
        fly_over=leg.fly_over or other.fly_over,
        min_altitude_m=low_m,
        max_altitude_m=high_m,
        max_cas_ms=min(leg.max_cas_ms, other.max_cas_ms),
    )
