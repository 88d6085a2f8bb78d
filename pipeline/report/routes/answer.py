"""The answer, in a sentence and a few figures, and where the gain comes from."""

import statistics
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from ....altitude.noise.metrics import LOUD_DB
from ....altitude.problems.impact import Impact
from ....altitude.problems.solution import Solution
from ....data.trajectory import CAS, HEIGHT
from ....data.units import FT, KT
from ...waking import ANSI, EXTRA, Waking
from ..page import Tile, Verdict
from ..words import amount, change, counted, duration, noted, number, percent
from .choices import Choice, Choices
from .footprints import CHANGES_DB

_SAME_PERCENT = 0.05
_OBJECTIVES = {
    "extra-awakenings": (EXTRA.label, ""),
    "awakenings": (ANSI.label, ""),
    "people-above-65": ("People at 65 dB or more", ""),
    "accumulated-sel": ("Noise under the aircraft", "dB"),
}
_TRAFFIC = {
    "highly_annoyed": "People highly annoyed by a day's traffic (WHO)",
    "highly_sleep_disturbed": "People highly sleep-disturbed (WHO)",
    "max_n60": "Most flights a night above 60 dB, at any home (N60)",
    "people_above_10_n60": "People under 10 or more such flights a night",
    "annoyed": "People annoyed by a day's traffic",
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
    one, waking = choice.solution, choices.findings.waking
    name = noted(one.name or one.id, "recommended" if one.id == choices.findings.recommended_id else "")
    brief = f"{name}: {number(waking.of(one))} {waking.brief}, {amount(one.fuel_kg, 'kg')}"
    return Answer(_sentence(choices, one), _tiles(choices, choice), list(_caveats(choices, choice)), brief)


def _sentence(choices: Choices, one: Solution) -> str:
    findings, sid = choices.findings, choices.findings.reference
    subject = "The recommended route" if one.id == findings.recommended_id else choices.name(one)
    words = findings.waking
    woken = words.of(one)
    if sid is None or one is sid:
        count = f"about {counted(woken, words.one, words.many)}" if round(woken) else words.none
        return (
            f"{subject} is expected to {words.verb} {count}, and burns {amount(one.fuel_kg, 'kg')} of fuel."
        )
    waking = f"{words.verb}s {_against(words, woken, words.of(sid))}"
    if not findings.reaches_exit(one):
        return f"{subject}, which is bound elsewhere, {waking}."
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
    is_trade = (woken - words.of(sid)) * fuel < 0 and abs(fuel) >= _SAME_PERCENT
    return f"{subject} {waking}, {'but' if is_trade else 'and'} burns {burning}."


def _against(words: Waking, woken: float, before: float) -> str:
    published = f"where the published route {words.verb}s"
    if not round(woken) and not round(before):
        return f"{words.none}, like the published route"
    if not round(woken):
        return f"{words.none} {published} {number(before)}"
    if not round(before):
        return f"{counted(woken, words.one, words.many)} {published} {words.none}"
    more = 100 * (woken / before - 1)
    if abs(more) < _SAME_PERCENT:
        return f"as many {words.many} as the published route"
    return f"{percent(abs(more))} {'more' if more > 0 else 'fewer'} {words.many} than the published route"


def is_corrected(one: Solution) -> bool:
    return abs(one.fuel_correction_kg) >= 0.5


def _tiles(choices: Choices, choice: Choice) -> list[Tile]:
    sid, objective, waking = choices.sid, choices.findings.objective, choices.findings.waking
    same_end = choices.findings.reaches_exit(choice.solution)

    def tile(name: str, label: str, show: Callable[[float], str], compared: bool = True) -> Tile:
        def read(one: Choice) -> float:
            return float(getattr(one.solution if hasattr(one.solution, name) else one.impact, name))

        if sid is None or not compared:
            return Tile(name, label, show(read(choice)))
        return Tile.against(
            name, label, read(choice), read(sid), show(read(choice)), f"from {show(read(sid))}"
        )

    tiles = [
        tile(waking.figure, noted(waking.label, choices.estimate), number),
        tile("people_above_65_db", noted("People at 65 dB or more", choices.estimate), number),
        tile("fuel_kg", "Fuel burnt", lambda kg: amount(kg, "kg"), same_end),
        tile("co2_kg", "CO₂", lambda kg: amount(kg, "kg"), same_end),
        tile("time_s", "Time", duration, same_end),
        tile("length_m", "Distance", lambda m: amount(m / 1000, "km", 1), same_end),
    ]
    if objective not in ("extra-awakenings", "awakenings", "people-above-65"):
        value = choice.solution.noise
        step = number(value - sid.solution.noise, 1, signed=True) if sid else ""
        note = f"from {number(sid.solution.noise, 1)}" if sid else ""
        tiles.append(Tile("noise", objective_title(objective, ""), number(value, 1), step, "", note))
    return tiles


def _caveats(choices: Choices, choice: Choice) -> Iterator[str]:
    findings, one, sid = choices.findings, choice.solution, choices.findings.reference
    mission = findings.case.mission
    if not findings.reaches_exit(one):
        yield f"It does not pass {mission.departure.exit.name}, so fuel, time and distance are not compared."
        return
    if choices.sid and one.kind == "planned":
        yield from _louder_bands(choice.impact, choices.sid.impact)
    for subject, flight in (("It", one), ("The published route", sid)):
        if flight and is_corrected(flight):
            end = flight.trajectory.last(HEIGHT) + mission.elevation_m, flight.trajectory.last(CAS)
            yield (
                f"{subject} ends at {_state(*end)}. Corrected to the common "
                f"{_state(mission.end_altitude_m, mission.final_cas_ms)}, its {amount(flight.fuel_kg, 'kg')} "
                f"of fuel counts as {amount(flight.comparable_fuel_kg, 'kg')}."
            )
    if one.kind != "planned":
        return
    if findings.objective not in ("extra-awakenings", "awakenings"):
        yield f"The search minimised “{objective_title(findings.objective, '')}”, not awakenings."
    for subject, flight in (("It", one), ("As modelled, the published route", sid)):
        if flight and flight.violations:
            yield f"{subject} breaks {len(flight.violations)} of this study's rules: see the checks."


def _louder_bands(impact: Impact, before: Impact) -> Iterator[str]:
    """Fewer awakenings can come with more people under the loudest part, which the headline must not hide."""
    for level, people in impact.people_inside.items():
        if float(level) != LOUD_DB and people > 1.1 * before.people_inside[level] + 10:
            yield (
                f"More people hear {level} dB or more: {number(people)}, against "
                f"{number(before.people_inside[level])} on the published route."
            )


def _state(altitude_m: float, cas_ms: float) -> str:
    return f"{amount(altitude_m / FT, 'ft')} and {amount(cas_ms / KT, 'kt')}"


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
            note,
        )
        for name, label, verdict, note in cells
    ]


def flown_sentence(choices: Choices) -> str:
    """The flown flights taken together, if there are several: those that pass the exit, unless none does."""
    findings, exit_name = choices.findings, choices.findings.case.mission.departure.exit.name
    if len(findings.flown) < 2:
        return ""
    passing = [one for one in findings.flown if findings.reaches_exit(one)]
    words = findings.waking
    woken = [words.of(one) for one in passing or findings.flown]
    spread = f"from {number(min(woken))} to {number(max(woken))} {words.many} each, typically " * (
        len(woken) > 1
    )
    waking = f"would {words.verb} {spread}{number(statistics.median(woken))}"
    waking += " at night" if spread else f" {words.many} at night"
    waking = noted(waking, choices.estimate and f"population {choices.estimate}")
    if len(passing) == len(findings.flown):
        return f"The {len(passing)} recorded flights {waking}."
    if not passing:
        return f"The {len(woken)} recorded flights {waking}. None of them passes {exit_name}."
    return (
        f"Of {len(findings.flown)} recorded flights, the {len(passing)} bound for {exit_name} {waking}. "
        "The others go elsewhere, so their figures are no fair comparison."
    )


def gain_split(choices: Choices) -> tuple[str, list[tuple[str, float]]] | None:
    """How much is the track's and how much the climb's: in words, and as the people woken after each step."""
    findings = choices.findings
    sid, route, review = findings.reference, findings.recommended, findings.review
    waking = findings.waking
    if not (sid and route and review) or (gain := waking.of(sid) - waking.of(route)) < 0.5:
        return None
    between = waking.of(review.track_alone)
    track_share = (waking.of(sid) - between) / gain
    if track_share < 0:
        sentence = (
            f"All of the gain comes from the climb. The new track alone would {waking.verb} more "
            f"{waking.many}."
        )
    elif track_share > 1:
        sentence = "All of the gain comes from the track. The new climb gives some of it back."
    else:
        share = round(100 * track_share)
        sentence = (
            f"Of the {number(gain)} fewer {waking.label.lower()}, {amount(share, '%')} is due to the "
            "new track over "
            f"the ground and {amount(100 - share, '%')} to the new climb."
        )
    return sentence, [
        ("Published track, standard climb", waking.of(sid)),
        ("New track, standard climb", between),
        ("New track, new climb", waking.of(route)),
    ]


def further_figures(choices: Choices, choice: Choice) -> list[dict[str, str]]:
    """The people inside each contour, a day's traffic, NOx and the airline's cost, as rows."""

    def figures(one: Choice) -> dict[str, float]:
        impact, flight = one.impact, one.solution
        nox = {"NOx, g": flight.nox_kg, "NOx below 3,000 ft, g": flight.nox_below_3000_ft_kg}
        other = ANSI if choices.findings.waking is EXTRA else EXTRA
        return {
            noted(other.label, "by the withdrawn ANSI standard" * (other is ANSI)): other.of(flight),
            **{f"People at {db} dB or more, one flight": count for db, count in impact.people_inside.items()},
            **{_TRAFFIC.get(name, name): value for name, value in impact.traffic.items()},
            **{label: 1000 * kg for label, kg in nox.items() if kg is not None},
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
