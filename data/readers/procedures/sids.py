"""An airport's coded SIDs: one of them for a runway, or a list of all."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ...errors import InputError, did_you_mean
from ...features import Reading
from ...geodesy import course_and_distance
from ...procedure import Procedure, ProcedureLeg
from ...scenario.route_sources import ProcedureFile
from ...units import NM
from ...words import listed
from ..airports import runway_name
from .legs import VECTORS, Part, joined, legs_of, part_for, parts_of, require_known
from .navdata import NavData, Point

JUDGED_NM = 30  # the part of a SID that is heard on the ground, and by which it counts as vectors or not

_RUNWAY, _COMMON, _EN_ROUTE, _ENGINE_OUT = set("14FRT"), set("25MN"), set("36SPV"), {"0"}  # route types
_NO_TRANSITION = "NONE"


@dataclass(frozen=True)
class SidRoute:
    """One way through a SID. `problem` says why it cannot be read, if it cannot."""

    sid: str
    runway: str  # or ALL, if neither the SID nor the file names any
    transition: str  # empty for the SID up to where its transitions start
    last: ProcedureLeg | None = None  # the last fix with its limits; None if it is vectors from the runway on
    vector_share: float = 1.0  # of its first `JUDGED_NM`
    ends_in_vectors: bool = False
    problem: str = ""

    @property
    def is_mostly_vectors(self) -> bool:
        """Whether a drawing of it would be a guess, and no fair baseline."""
        return not self.problem and self.vector_share > 0.5


def list_sids(data: NavData) -> list[SidRoute]:
    """Every SID from every runway that it serves: first with no transition, then with each."""
    routes = []
    for sid, records in sorted(_sids(data).items()):
        for runway in _runways(records, data):
            for transition in ("", *sorted(parts_of(records, _EN_ROUTE))):
                route = SidRoute(sid, runway, transition)
                try:
                    flown = joined(_parts(records, runway, transition or _NO_TRANSITION, []))
                    legs = legs_of(flown, replace(data, warnings=[]))
                except InputError as error:
                    routes.append(replace(route, problem=str(error)))
                    continue
                last = next((leg for leg in reversed(legs) if leg.end), None)
                share = vector_share(legs, _start(data, runway))
                ends_open = not flown or flown[-1].terminator in VECTORS
                routes.append(replace(route, last=last, vector_share=share, ends_in_vectors=ends_open))
    return routes


def read_sid(data: NavData, file: ProcedureFile, runway: str) -> tuple[Procedure, Reading]:
    """One SID from one runway, through its common route and the chosen en-route transition."""
    runway, data = runway_name(runway), replace(data, warnings=list(data.warnings))
    facts: list[str] = []
    try:
        sid, records = _chosen(data, file.sid)
        data.require_whole(records)
        legs = legs_of(joined(_parts(records, runway, file.transition, facts)), data)
    except InputError as error:
        raise InputError(f"{data.source}: {error}", option=error.option) from None
    if not any(leg.end for leg in legs):
        raise InputError(
            f"{data.source}: {sid} reaches no fix from runway {runway}, as it is flown on headings and radar "
            f"vectors. Compare with flown tracks instead. {' '.join(facts)}".rstrip()
        )
    if (share := vector_share(legs, _start(data, runway))) > 0.5:
        data.warnings.insert(
            0,
            f"{sid} is mostly radar vectors: no path is published for {share:.0%} of its first "
            f"{JUDGED_NM} NM. What is drawn there is a guess, and no fair baseline. Compare with flown "
            "tracks instead.",
        )
    path = ", ".join(f"{leg.terminator} {leg.fix}".strip() for leg in legs)
    facts.insert(0, f"{data.form}: {sid} of {data.airport}, from runway {runway}: {path}.")
    if data.stated_variation_deg is not None and any(leg.course_deg is not None for leg in legs):
        facts.append("Magnetic courses are made true with the file's own variation.")
    if data.cycle:
        facts.append(f"The data is of cycle {data.cycle[2:]} of 20{data.cycle[:2]}.")
    return Procedure(sid, legs), Reading(data.source, tuple(facts), tuple(data.warnings), file.credit)


def _sids(data: NavData) -> dict[str, Part]:
    """All but those for a failed engine."""
    sids = data.procedures("D").items()
    return {sid: records for sid, records in sids if {r.route_type for r in records} != _ENGINE_OUT}


def _chosen(data: NavData, wanted: str | None) -> tuple[str, Part]:
    sids = _sids(data)
    if not sids:
        held = listed(sorted(data.others), 12) or "no airport"
        spoilt = f" Line {min(data.strays)} is no whole record." if data.strays else ""
        raise InputError(f"there is no SID of airport '{data.airport}'. It has SIDs of {held}.{spoilt}")
    sid = "".join(wanted.split()).upper() if wanted else next(iter(sids))
    if sid not in sids or (not wanted and len(sids) > 1):
        problem = f"has no SID '{wanted}'.{did_you_mean(sid, sids)}" if wanted else "has several SIDs."
        raise InputError(
            f"{data.airport} {problem} Set `sid` to one of {', '.join(sorted(sids))}.", option="sid"
        )
    return sid, sids[sid]


def _runways(records: Part, data: NavData) -> list[str]:
    own, common = parts_of(records, _RUNWAY), parts_of(records, _COMMON)
    names = {*own, *(name for name in common if name.startswith("RW") or not own)} or {"ALL"}
    served: set[str] = set()
    for name in names:
        number = name.removeprefix("RW")
        if not name.startswith("RW"):
            served.update(data.thresholds or ["ALL"])
        elif number.endswith("B"):
            parallels = [known for known in data.thresholds if known[:2] == number[:2]]
            served.update(parallels or [number[:2] + side for side in "LR"])
        else:
            served.add(number)
    return sorted(served)


def _parts(records: Part, runway: str, wanted: str | None, facts: list[str]) -> list[Part]:
    """The runway transition, common route and en-route transition, of which any may be absent."""
    require_known(records, _RUNWAY | _COMMON | _EN_ROUTE | _ENGINE_OUT)
    sid, own, common = records[0].procedure, parts_of(records, _RUNWAY), parts_of(records, _COMMON)
    first, second = part_for(own, runway), part_for(common, runway)
    is_named = second is not None and (not own or second[0].transition.startswith("RW"))
    if (own or common) and first is None and not is_named:
        served = sorted(name.removeprefix("RW") for name in {*own, *common} if name.startswith("RW"))
        raise InputError(f"{sid} does not serve runway {runway}, only {', '.join(served)}.")
    chosen = [part for part in (first, second) if part]
    transitions = parts_of(records, _EN_ROUTE)
    choices = ", ".join(sorted(transitions))
    name = wanted.strip().upper() if wanted else choices if len(transitions) == 1 else _NO_TRANSITION
    if name in transitions:
        facts.append(f"It follows the {name} transition.")
        return [*chosen, transitions[name]]
    if name != _NO_TRANSITION:
        mend = f"Set `transition` to one of {choices}." if choices else "Leave `transition` out."
        raise InputError(f"{sid} has no transition '{wanted}'. {mend}", option="transition")
    if transitions:
        facts.append(f"It stops before its transitions: set `transition` to one of {choices} to go on.")
    return chosen


def _start(data: NavData, runway: str) -> Point | None:
    return data.thresholds[runway].position if runway in data.thresholds else data.near


def vector_share(legs: Sequence[ProcedureLeg], start: Point | None) -> float:
    """The share of the way, from fix to fix, for which no path is published."""
    total_m = open_m = 0.0
    is_open = False
    for leg in legs:
        is_open |= leg.vectored
        if leg.end:
            length_m = min(course_and_distance(*start or leg.end, *leg.end)[1], JUDGED_NM * NM - total_m)
            total_m, open_m = total_m + length_m, open_m + length_m * is_open
            start, is_open = leg.end, False
    return open_m / total_m if total_m else float(not any(leg.end and not leg.vectored for leg in legs))
