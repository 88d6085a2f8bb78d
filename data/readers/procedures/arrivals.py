"""An airport's coded STARs and approaches to given landing runways."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from ...errors import InputError, did_you_mean
from ...features import Reading
from ...geodesy import course_and_distance
from ...procedure import Procedure, ProcedureLeg
from ...scenario.route_sources import ProcedureFile
from ...units import FT
from ...words import listed
from ..airports import find_runway
from .arinc424 import parse_whole
from .legs import Part, joined, legs_of, part_for, parts_of, require_known
from .navdata import NavData, Threshold

_EN_ROUTE, _COMMON, _RUNWAY = set("147FR"), set("258MN"), set("369SP")  # a STAR's route types
_TRANSITION, _MISSED = "A", "Z"  # an approach's; every other letter is a kind of final
_APPROACH = re.compile(r"[A-Z](\d\d[LRC]?)(-?[A-Z]|-\d?|(?<=[LRC])\d)?")
_CROSSING_FT = 50
_STRAIGHT_IN_DEG = 30.0  # a sharper turn to the runway is flown by eye
_AT_THRESHOLD_M = 100.0


def coded_arrivals(
    data: NavData, file: ProcedureFile, runways: Sequence[str]
) -> tuple[tuple[Procedure, ...], Reading]:
    """Each STAR and approach from each of its transitions. One that cannot be read is named in a warning."""
    stars, approaches = data.procedures("E"), data.procedures("F")
    if file.sid:
        wanted = "".join(file.sid.split()).upper()
        if wanted not in stars | approaches:
            hint = did_you_mean(wanted, stars | approaches)
            raise InputError(f"{data.source}: {data.airport} has no STAR or approach '{file.sid}'.{hint}")
        stars, approaches = ({wanted: some[wanted]} if wanted in some else {} for some in (stars, approaches))
    found: list[Procedure] = []
    failed: dict[str, str] = {}
    for blank, records in (*_stars(stars, runways, failed), *_approaches(approaches, runways)):
        try:
            arrival = replace(blank, legs=legs_of(records, data))
            found.append(_landed(arrival, records, data) if blank.kind == "approach" else arrival)
        except InputError as error:
            failed[blank.name] = str(error)
    first = next(iter(failed.values()), "")
    if not found:
        raise InputError(
            f"{data.source}: {first}"
            if failed
            else f"{data.source} has no STAR or approach to runway {listed(runways)} of '{data.airport}'."
        )
    if failed:
        data.warn(f"Not read, and so not kept clear of: {listed(list(failed), 12)}. Of the first, {first}")
    if bare := [one for one in runways if not any(a.kind == "approach" and one in a.runways for a in found)]:
        data.warn(f"It gives no approach to runway {listed(bare)}.")
    by_star, by_approach = (
        listed(sorted({one.name.split()[0] for one in found if one.kind == kind}), 12) or "none"
        for kind in ("star", "approach")
    )
    fact = (
        f"{data.form}: {len(found)} ways to runway {listed(runways)} of {data.airport}. "
        f"STARs: {by_star}. Approaches: {by_approach}."
    )
    facts = (fact, "Missed approaches, circling approaches and holds are left out.")
    return tuple(found), Reading(data.source, facts, tuple(data.warnings), file.credit)


def _stars(
    stars: dict[str, Part], runways: Sequence[str], failed: dict[str, str]
) -> Iterator[tuple[Procedure, Part]]:
    for star, records in stars.items():
        try:
            require_known(records, _EN_ROUTE | _COMMON | _RUNWAY)
        except InputError as error:
            failed[star] = str(error)
            continue
        entries, common, own = (parts_of(records, types) for types in (_EN_ROUTE, _COMMON, _RUNWAY))
        endings: dict[tuple[int, ...], tuple[list[Part], list[str]]] = {}  # runways may share one
        for runway in runways:
            middle, last = part_for(common, runway), part_for(own, runway)
            is_named = middle is not None and (not own or middle[0].transition.startswith("RW"))
            if last or is_named or not (common or own):
                parts = [part for part in (middle, last) if part]
                endings.setdefault(tuple(part[0].line for part in parts), (parts, []))[1].append(runway)
        for parts, served in endings.values():
            name = f"{star} to {'/'.join(served)}" if len(endings) > 1 else star
            yield from _from_each(Procedure(name, (), kind="star", runways=tuple(served)), entries, parts)


def _approaches(approaches: dict[str, Part], runways: Sequence[str]) -> Iterator[tuple[Procedure, Part]]:
    for name, records in approaches.items():
        named = _APPROACH.fullmatch(name)
        finals = parts_of(records, {record.route_type for record in records} - {_TRANSITION, _MISSED})
        if named and named[1] in runways and finals:
            final = _before_missed([record for part in finals.values() for record in part])
            blank = Procedure(name, (), kind="approach", runways=(named[1],))
            yield from _from_each(blank, parts_of(records, {_TRANSITION}), [final])


def _from_each(
    blank: Procedure, entries: dict[str, Part], rest: list[Part]
) -> Iterator[tuple[Procedure, Part]]:
    """The procedure from where its transitions meet, and from the start of each."""
    if rest:
        yield blank, joined(rest)
    for name, entry in entries.items():
        yield replace(blank, name=f"{blank.name} from {name}"), joined([entry, *rest])


def _before_missed(final: Part) -> Part:
    """Up to the missed approach point, or to the first leg of the missed approach."""
    for at, record in enumerate(final):
        if record.description[3] == "M" or record.fix.section == "PG":
            return final[: at + 1]
        if at and record.description[2] == "M":
            return final[:at]
    return final


def _landed(approach: Procedure, records: Part, data: NavData) -> Procedure:
    """Ending at the threshold, though the missed approach point may lie before or beyond it."""
    runway, legs = approach.runways[0], list(approach.legs)
    approach = replace(approach, glide_path_deg=_glide_path_deg(records))
    is_there = records[-1].fix.section == "PG"
    if is_there and legs[-1].min_altitude_m > -math.inf:
        legs[-1] = replace(legs[-1], max_altitude_m=legs[-1].min_altitude_m)
        return replace(approach, legs=tuple(legs))
    threshold = data.thresholds.get(runway) or _listed_threshold(data, runway)
    last = legs.pop() if is_there else ProcedureLeg("TF", f"RW{runway}", *threshold.position)
    if threshold.elevation_ft is not None:
        altitude_m = (threshold.elevation_ft + (threshold.crossing_ft or _CROSSING_FT)) * FT
        last = replace(last, min_altitude_m=altitude_m, max_altitude_m=altitude_m)
    ends = [leg.end for leg in legs if leg.end]
    if not is_there and len(ends) > 1:
        (course_deg, length_m), (onward_deg, left_m) = (
            course_and_distance(*ends[-2], *ends[-1]),
            course_and_distance(*ends[-1], *threshold.position),
        )
        is_passed = course_and_distance(*ends[-2], *threshold.position)[1] < length_m
        if legs[-1].end and (is_passed or left_m < _AT_THRESHOLD_M):
            legs.pop()
        else:
            last = replace(
                last, vectored=abs(math.remainder(onward_deg - course_deg, 360)) > _STRAIGHT_IN_DEG
            )
    return replace(approach, legs=(*legs, last))


def _glide_path_deg(records: Part) -> float | None:
    """The last that is coded, in hundredths of a degree. Zero stands for none."""
    for record in reversed(records):
        angle = parse_whole(record.vertical_angle or "0")
        if angle is None:
            raise InputError(
                f"line {record.line}: its vertical angle, '{record.vertical_angle}', is no number."
            )
        if angle:
            return abs(angle) / 100
    return None


def _listed_threshold(data: NavData, runway: str) -> Threshold:
    data.require_unspoilt(f"RW{runway}", f"place runway {runway}")
    record = find_runway(data.airport, runway)
    data.warn(
        f"Runway {runway} has no record in the file, so its approaches end where OurAirports starts it."
    )
    return Threshold((record.lat, record.lon), round(record.elevation_ft), 0, None)
