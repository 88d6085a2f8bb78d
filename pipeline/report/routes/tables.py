"""The report's tables: towns, places, planners, legs and checks."""

from collections.abc import Iterator, Sequence

import numpy as np
import shapely

from ....altitude.noise.metrics import LOUD_DB
from ....altitude.problems.case import Case
from ....altitude.problems.solution import Solution
from ....data.departure import Violation
from ....data.units import NM
from ....planners.procedures.coded_leg import CodedLeg
from ...findings import Findings
from ...output.tables import coded_legs, ground_points
from ..page import Table
from ..words import amount, change, listed, noted, number
from .answer import is_corrected
from .choices import Choice, Choices
from .footprints import CHANGES_DB, Tally

_TOWNS_EACH_WAY = 6
_MOST_PLACES = 30
_SAMPLES = 200


def town_table(choices: Choices, choice: Choice) -> Table:
    """The towns that gain most, then those that lose most; without a SID, those that hear most."""

    def most(figure: str, count: int) -> list[int]:
        people = [getattr(tally, figure) for _, tally in choice.towns]
        return [n for n in sorted(range(len(people)), key=lambda n: -people[n])[:count] if people[n] >= 0.5]

    def row(name: str, tally: Tally) -> dict[str, str]:
        town = {noted("Town", choices.estimate and f"people {choices.estimate}"): name}
        loud, step = f"At {amount(LOUD_DB, 'dB')} or more", amount(CHANGES_DB[0], "dB")
        if not choices.sid:
            heard = f"At {amount(choices.footprints.heard_db, 'dB')} or more"
            return {**town, heard: number(tally.heard), loud: number(tally.loud)}
        return {
            **town,
            f"Quieter by {step} or more": number(tally.quieter),
            f"Louder by {step} or more": number(tally.louder),
            f"{loud}, published": number(tally.loud_before),
            f"{loud}, this route": number(tally.loud),
        }

    if choices.sid:
        picked = {*most("quieter", _TOWNS_EACH_WAY), *most("louder", _TOWNS_EACH_WAY)}
        picked |= {*most("newly_loud", 3), *most("loud", 2)}
    else:
        picked = {*most("heard", _TOWNS_EACH_WAY), *most("loud", _TOWNS_EACH_WAY)}
    towns = [choice.towns[n] for n in sorted(picked)]
    towns.sort(key=lambda pair: (pair[1].louder - pair[1].quieter, -pair[1].heard))
    rest = {
        name: total - sum(vars(t)[name] for _, t in towns) for name, total in vars(choice.everyone).items()
    }
    rows = [row(town.name, tally) for town, tally in towns]
    if towns and max(rest.values()) >= 0.5:
        rows.append(row("Elsewhere", Tally(**rest)))
    return Table.of([*rows, row("Everyone", choice.everyone)], strong=[len(rows)])


def place_table(choices: Choices, choice: Choice) -> Table:
    """Those with a limit first, then the loudest."""
    places, levels = choices.findings.case.places, choice.impact.place_lamax_db
    before = choices.sid.impact.place_lamax_db if choices.sid else None
    order = sorted(range(len(places)), key=lambda n: (np.isinf(places[n].max_lamax_db), -levels[n]))
    return Table.of(
        (
            {
                "Place": places[n].name or f"Place {n + 1}",
                "Kind": places[n].kind,
                "Limit": amount(places[n].max_lamax_db, "dB") if np.isfinite(places[n].max_lamax_db) else "",
                "Published": amount(before[n], "dB", 1) if before else "",
                "This route": amount(levels[n], "dB", 1),
                "Change": amount(levels[n] - before[n], "dB", 1, signed=True) if before else "",
            }
            for n in order[:_MOST_PLACES]
        ),
        text_columns=2,
    )


def planner_table(choices: Choices) -> Table:
    """Kim & Liem's table 2, with noise and fuel: every planner's routes on the standard climb."""
    findings = choices.findings
    sid, route = findings.reference, findings.recommended
    flown = [one for one in findings.flown if findings.reaches_exit(one)] or findings.flown
    others = {"From SID": _as_lines([sid] if sid else []), "From recorded": _as_lines(flown)}

    def row(name: str, one: Solution, weight: str = "", overflown: str = "") -> dict[str, str]:
        return {
            "Route": name,
            "Weight on people": weight,
            "Length, NM": number(one.length_m / NM, 1),
            noted("People within 1 km", choices.estimate): overflown,
            noted(findings.waking.label, choices.estimate): number(findings.waking.of(one)),
            **_fuel(one),
            **{f"{title}, km: mean / greatest": _apart(one, lines) for title, lines in others.items()},
            "Rules": _verdict(one.violations, one),
        }

    rows = [
        row(draft.planner, flight, f"{draft.population_weight:g}", number(draft.people_overflown))
        for draft, flight in zip(findings.routes, findings.baselines, strict=True)
    ]
    rows += [row(name, one) for name, one in (("Published", sid), ("Recommended", route)) if one]
    return Table.of(rows, strong=range(len(findings.routes), len(rows)))


def _fuel(one: Solution) -> dict[str, str]:
    corrected = number(one.comparable_fuel_kg) if is_corrected(one) else ""
    return {"Fuel burnt, kg": number(one.fuel_kg), "Corrected to one end state": corrected}


def _as_lines(solutions: Sequence[Solution]) -> shapely.Geometry:
    return shapely.MultiLineString([ground_points(one) for one in solutions]).simplify(10.0)


def _apart(solution: Solution, lines: shapely.Geometry) -> str:
    """From evenly spaced points of a track to the nearest of some lines."""
    if lines.is_empty or solution.track is None:
        return ""
    points = shapely.points(solution.track.points(solution.track.length_m / _SAMPLES))
    km = shapely.distance(points, lines) / 1000
    return f"{number(km.mean(), 1)} / {number(km.max(), 1)}"


def flight_table(choices: Choices) -> Table:
    """Every recorded flight."""
    findings = choices.findings
    return Table.of(
        {
            "Flight": one.name or one.id,
            f"Passes {findings.case.mission.departure.exit.name}": "yes"
            if findings.reaches_exit(one)
            else "no",
            "Length, NM": number(one.length_m / NM, 1),
            **_fuel(one),
            noted(findings.waking.label, choices.estimate): number(findings.waking.of(one)),
            "Against SID": change(findings.waking.of(one), findings.waking.of(findings.reference))
            if findings.reference and findings.reaches_exit(one)
            else "",
            "Rules": _verdict(one.violations, one),
        }
        for one in findings.flown
    )


def leg_table(case: Case, solution: Solution) -> Table:
    return Table.of(map(_leg, coded_legs(case, solution)), text_columns=3)


def _leg(leg: CodedLeg) -> dict[str, str]:
    lowest, highest = leg.min_altitude_ft, leg.max_altitude_ft
    limits = [f"{sign}{number(ft)}" for sign, ft in (("≥", lowest), ("≤", highest)) if ft is not None]
    return {
        "Leg": f"{leg.sequence}",
        "Type": leg.path_terminator + {"L": " left", "R": " right", None: ""}[leg.turn],
        "To": leg.fix,
        "Latitude": number(leg.lat, 5),
        "Longitude": number(leg.lon, 5),
        "Course, true": f"{round(leg.course_true_deg, 1) % 360:05.1f}°",
        "Magnetic": f"{round(leg.course_magnetic_deg or 0.0, 1) % 360:05.1f}°",
        "Length, NM": number(leg.distance_nm, 2),
        "Radius, NM": number(leg.radius_nm, 2) if leg.radius_nm else "",
        "Altitude, ft": number(lowest) if lowest is not None and lowest == highest else " ".join(limits),
        "Speed, kt": f"≤{leg.max_speed_kt}" if leg.max_speed_kt else "",
    }


def _verdict(violations: Sequence[Violation], flight: Solution | None) -> str:
    if violations:
        return f"{len(violations)} broken"
    return "draft" if flight and flight.unknown_ground_share > 0 else "kept"


def check_table(findings: Findings, solution: Solution) -> Table:
    """Each rule, and what the flyability check said of it."""
    broken = list(solution.violations)
    rows = []
    for words, names in _checks(findings, solution):
        faults = [one for one in broken if one.rule.startswith(names)]
        broken = [one for one in broken if one not in faults]
        rows.append([words, " ".join(one.message for one in faults) or "Kept"])
    rows += [[one.rule.replace("_", " ").capitalize(), one.message] for one in broken]
    field = findings.case.field
    if field.terrain is None:
        rows.append(
            ["Clear of the ground" + (" between the peaks" if field.peaks else ""), "Not checked: no terrain"]
        )
    elif share := solution.unknown_ground_share:
        rows.append(
            [
                "Clear of the ground everywhere",
                f"Not checked: no terrain along {amount(np.ceil(100 * share), '%')} of it",
            ]
        )
    return Table(["Rule", "Result"], rows, 2, [n for n, row in enumerate(rows) if row[1] != "Kept"])


def _checks(findings: Findings, solution: Solution) -> Iterator[tuple[str, tuple[str, ...]]]:
    """The rules that apply, in words, with the beginnings of their names in the check."""
    case, rules = findings.case, findings.case.mission.departure.rules
    banks = f"{rules.max_bank_low_deg:g}°, {rules.max_bank_middle_deg:g}° and {rules.max_bank_high_deg:g}°"
    yield "Lifts off within the runway", ("lift_off",)
    yield f"No turn below {amount(rules.min_turn_height_m, 'm')}", ("first_turn", "turn_before")
    yield f"Bank within {banks} as it gains height", ("bank",)
    gradient = "its gradient" if solution.procedure else amount(rules.min_climb_gradient_percent, "%", 1)
    yield (
        f"Climbs at {gradient} or more, and never descends or slows",
        ("climb_", "descent", "deceleration"),
    )
    yield (
        f"At most {amount(rules.speed_limit_kt, 'kt')} below {amount(rules.speed_limit_below_ft, 'ft')}",
        ("speed",),
    )
    if solution.kind == "planned":
        yield (
            f"At most {rules.max_legs} legs, with room between turns",
            ("leg_", "arc_", "segment_", "stabilisation"),
        )
        if solution.procedure:
            wind = amount(rules.design_wind_kt, "kt")
            yield f"Turns sized for the published speed, at ISA + 15 in {wind} of wind", ("turn_radius",)
    if findings.reaches_exit(solution):
        yield "Meets the limits at its waypoints", ("fix", "end state", "ceiling")
    if case.field.zones:
        waived = listed(list(case.mission.departure.waived_zones))
        yield (
            noted("Keeps out of restricted airspace", waived and f"{waived} waived on the first leg"),
            ("zone",),
        )
    if (traffic := case.mission.departure.traffic) and solution.kind != "flown":
        minima = f"{traffic.minima.lateral_nm:g} NM or {amount(traffic.minima.vertical_ft, 'ft')}"
        yield f"Keeps {minima} from arrivals", ("separation", "altitude_limit")
    if case.field.terrain or case.field.peaks:
        known = "the ground" if not solution.unknown_ground_share else "the known ground"
        across = ", across its protection areas" if solution.procedure else ""
        yield (
            f"Clear of {known if case.field.terrain else 'the listed peaks'}{across}",
            ("terrain", "high_ground", "obstacle"),
        )
    if any(np.isfinite(place.max_lamax_db) for place in case.places):
        yield "Within the noise limits of sensitive places", ("place",)
    if case.louder_limit and solution.kind == "planned":
        yield f"No home gets louder by more than {case.louder_limit.increase_db:g} dB", ("louder",)


def trial_table(choices: Choices) -> Table:
    review = choices.findings.review
    return Table.of(
        {
            "Condition": trial.name[0].upper() + trial.name[1:],
            noted(choices.findings.waking.label, choices.estimate): number(trial.woken[0]),
            "Against SID": change(trial.woken[0], trial.woken[1] or 0.0),
            "Fuel, kg": number(trial.fuel_kg),
            "Fuel against SID": change(trial.fuel_kg, trial.reference_fuel_kg or 0.0),
            "Rules": "low at a fix, like the SID"
            if trial.violations and trial.keeps_rules
            else _verdict(trial.violations, choices.findings.recommended),
            "SID's rules": ""
            if trial.reference_awakenings is None
            else _verdict(trial.reference_violations, choices.findings.reference),
        }
        for trial in (review.trials if review else ())
    )
