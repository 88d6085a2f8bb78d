"""The answer, in a sentence and a few figures, and where the gain comes from."""

import statistics
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from ...altitude.problems.solution import Solution
from ...data.trajectory import CAS, HEIGHT
from ...data.units import FT, KT
from .choices import Choice, Choices, reaches_exit
from .footprints import CHANGES_DB, LOUD_DB
from .page import Tile, Verdict
from .words import amount, change, counted, duration, noted, number, percent

_SAME_PERCENT = 0.05
_OBJECTIVES = {
    "awakenings": ("People woken", ""),
    "people-above-65": ("People at 65 dB or more", ""),
    "accumulated-sel": ("Noise under the aircraft", "dB"),
}
_TRAFFIC = {
    "annoyed": "People annoyed",
    "people_above_55_lden": "People at 55 dB Lden or more",
    "people_above_50_lnight": "People at 50 dB Lnight or more",
    "max_n65": "Most flights a day above 65 dB, at any home (N65)",
    "pei": "Person Event Index",
    "aie": "Average individual exposure",
}


@dataclass(frozen=True)
class Answer:
    sentence: str
    tiles: list[Tile]
    caveats: list[str]
    brief: str  # for the list of choices


def objective_title(objective: str, estimate: str) -> str:
    label, unit = _OBJECTIVES.get(objective, (f"Noise by {objective}", ""))
    return f"{label}, {unit}" if unit else noted(label, estimate)


def answer_for(choices: Choices, choice: Choice) -> Answer:
    one = choice.solution
    brief = f"{choices.name(one)}: {number(one.awakenings)} woken, {amount(one.fuel_kg, 'kg')}"
    return Answer(_sentence(choices, one), _tiles(choices, choice), list(_caveats(choices, one)), brief)


def _sentence(choices: Choices, one: Solution) -> str:
    findings, sid = choices.findings, choices.findings.reference
    subject = "The recommended route" if one.id == findings.recommended_id else choices.name(one)
    if sid is None or one is sid:
        woken = f"about {counted(one.awakenings, 'person', 'people')}" if round(one.awakenings) else "nobody"
        return f"{subject} is expected to wake {woken}, and burns {amount(one.fuel_kg, 'kg')} of fuel."
    waking = _waking(one.awakenings, sid.awakenings)
    if not reaches_exit(findings, one):
        return f"{subject} {waking}."
    fuel = 100 * (one.comparable_fuel_kg / sid.comparable_fuel_kg - 1)
    burning = (
        f"{percent(abs(fuel))} {'more' if fuel > 0 else 'less'}" if abs(fuel) >= _SAME_PERCENT else "the same"
    )
    if is_corrected(one) or is_corrected(sid):
        burning += " fuel to reach the same height and speed"
    else:
        burning += " fuel"
    is_noisier, is_thirstier = one.noise > sid.noise, fuel >= _SAME_PERCENT
    is_beaten = one.noise >= sid.noise and fuel > -_SAME_PERCENT and (is_noisier or is_thirstier)
    if one.kind == "planned" and is_beaten:
        subject = "The best route found" if one.id == findings.recommended_id else subject
        return f"The published route is better. {subject} {waking}, and burns {burning}."
    is_trade = (one.awakenings - sid.awakenings) * fuel < 0 and abs(fuel) >= _SAME_PERCENT
    return f"{subject} {waking}, {'but' if is_trade else 'and'} burns {burning}."


def _waking(woken: float, before: float) -> str:
    if not round(woken):
        return f"wakes nobody, {f'where the published route wakes {number(before)}' if round(before) else 'like the published route'}"
    if not round(before):
        return f"wakes {counted(woken, 'person', 'people')} where the published route wakes nobody"
    more = 100 * (woken / before - 1)
    if abs(more) < _SAME_PERCENT:
        return "wakes as many people as the published route"
    return f"wakes {percent(abs(more))} {'more' if more > 0 else 'fewer'} people than the published route"


def is_corrected(one: Solution) -> bool:
    return abs(one.fuel_correction_kg) >= 0.5


def _tiles(choices: Choices, choice: Choice) -> list[Tile]:
    sid, objective = choices.sid, choices.findings.objective
    same_end = reaches_exit(choices.findings, choice.solution)

    def tile(name: str, label: str, show: Callable[[float], str], compared: bool = True) -> Tile:
        def read(one: Choice) -> float:
            return float(getattr(one.solution if hasattr(one.solution, name) else one.impact, name))

        if sid is None or not compared:
            return Tile(name, label, show(read(choice)))
        return Tile.against(
            name, label, read(choice), read(sid), show(read(choice)), f"from {show(read(sid))}"
        )

    tiles = [
        tile("awakenings", noted("People woken", choices.estimate), number),
        tile("people_above_65_db", noted("People at 65 dB or more", choices.estimate), number),
        tile("fuel_kg", "Fuel burnt", lambda kg: amount(kg, "kg"), same_end),
        tile("co2_kg", "CO₂", lambda kg: amount(kg, "kg"), same_end),
        tile("time_s", "Time", duration, same_end),
        tile("length_m", "Distance", lambda m: amount(m / 1000, "km", 1), same_end),
    ]
    if objective not in ("awakenings", "people-above-65"):
        value = choice.solution.noise
        step = number(value - sid.solution.noise, 1, signed=True) if sid else ""
        note = f"from {number(sid.solution.noise, 1)}" if sid else ""
        tiles.append(Tile("noise", objective_title(objective, ""), number(value, 1), step, "", note))
    return tiles


def _caveats(choices: Choices, one: Solution) -> Iterator[str]:
    findings, sid = choices.findings, choices.findings.reference
    mission = findings.case.mission
    if not reaches_exit(findings, one):
        yield f"It does not pass {mission.departure.exit.name}, so its fuel, time and distance are not compared."
        return
    for subject, flight in (("It", one), ("The published route", sid)):
        if flight and is_corrected(flight):
            altitude_ft = (flight.trajectory.last(HEIGHT) + mission.elevation_m) / FT
            yield (
                f"{subject} ends at {amount(altitude_ft, 'ft')} and {amount(flight.trajectory.last(CAS) / KT, 'kt')}. "
                f"Corrected to the common {amount(mission.end_altitude_m / FT, 'ft')} and "
                f"{amount(mission.final_cas_ms / KT, 'kt')}, its {amount(flight.fuel_kg, 'kg')} of fuel counts as "
                f"{amount(flight.comparable_fuel_kg, 'kg')}."
            )
    if one.kind == "planned" and findings.objective != "awakenings":
        yield f"The search minimised “{objective_title(findings.objective, '')}”, not the people woken."
    if one.kind == "planned" and one.violations:
        yield f"It breaks {counted(len(one.violations), 'rule')}: see the checks."
    if one.kind == "planned" and sid and sid.violations:
        yield f"As modelled here, the published route breaks {counted(len(sid.violations), 'rule')}: see the checks."


def shifts(choices: Choices, choice: Choice) -> list[Tile]:
    """The people who gain, beside those who lose."""
    people, loud, step = choice.everyone, amount(LOUD_DB, "dB"), amount(CHANGES_DB[0], "dB")
    cells: tuple[tuple[str, str, Verdict, str], ...] = (
        ("relieved", "People relieved", "better", f"drop below {loud}"),
        ("newly_loud", "People newly exposed", "worse", f"rise to {loud} or more"),
        ("quieter", "People who hear less", "better", f"by {step} or more"),
        ("louder", "People who hear more", "worse", f"by {step} or more"),
    )
    return [
        Tile(
            name,
            label,
            number(getattr(people, name)),
            "▼" if verdict == "better" else "▲",
            verdict,
            noted(note, choices.estimate),
        )
        for name, label, verdict, note in cells
    ]


def flown_sentence(choices: Choices) -> str:
    """The flown flights taken together, if there are several."""
    woken, sid = [one.awakenings for one in choices.findings.flown], choices.findings.reference
    if len(woken) < 2:
        return ""
    against = f" The published route wakes {number(sid.awakenings)}." if sid else ""
    return (
        f"Flown at night, the {len(woken)} recorded flights would wake from {number(min(woken))} to "
        f"{number(max(woken))} people each, and typically {number(statistics.median(woken))}.{against}"
    )


def gain_split(choices: Choices) -> tuple[str, list[tuple[str, float]]] | None:
    """How much is the track's and how much the climb's: in words, and as the people woken after each step."""
    findings = choices.findings
    sid, route, review = findings.reference, findings.recommended, findings.review
    if not (sid and route and review) or sid.awakenings - route.awakenings < 0.5:
        return None
    between, gain = review.track_alone_awakenings, sid.awakenings - route.awakenings
    track_share = (sid.awakenings - between) / gain
    if track_share < 0:
        sentence = "All of the gain comes from the climb. On the standard climb, the new track would wake more people."
    elif track_share > 1:
        sentence = "All of the gain comes from the track. The new climb gives some of it back."
    else:
        share = round(100 * track_share)
        sentence = (
            f"Of the {number(gain)} fewer people woken, {amount(share, '%')} is due to the new track over the ground "
            f"and {amount(100 - share, '%')} to the new climb."
        )
    return sentence, [
        ("Published track, standard climb", sid.awakenings),
        ("New track, standard climb", between),
        ("New track, new climb", route.awakenings),
    ]


def further_figures(choices: Choices, choice: Choice) -> list[dict[str, str]]:
    """The people inside each contour, a day's traffic and the airline's cost, as rows."""

    def figures(one: Choice) -> dict[str, float]:
        impact = one.impact
        return {
            **{f"People at {db} dB or more, one flight": count for db, count in impact.people_inside.items()},
            **{f"{_TRAFFIC.get(name, name)}, all flights": value for name, value in impact.traffic.items()},
            **(
                {} if impact.airline_cost_kg is None else {"Airline cost, kg of fuel": impact.airline_cost_kg}
            ),
        }

    before = figures(choices.sid) if choices.sid else {}
    return [
        {
            noted("Measure", choices.estimate and f"population {choices.estimate}"): label,
            "Published": number(before[label]) if before else "",
            "This route": number(value),
            "Change": change(value, before[label]) if before else "",
        }
        for label, value in figures(choice).items()
    ]
