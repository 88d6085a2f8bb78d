"""`quietclimb equity`: share the noise fairly between sensitive places."""

from collections.abc import Iterator, Sequence

from ....altitude.problems.equity.shares import Equity, clock
from ....data.errors import InputError, did_you_mean
from ....data.features import Place
from ....data.scenario.equity import EquitySettings
from ....data.units import NM
from ...output.outcome import Outcome
from ...output.summary import aircraft_record, bare_summary
from ...study import Study
from ..conclusions import flight_warnings, provenance_of
from . import steps as equity_steps
from .records import measure_record, solution_records
from .steps import EquityInputs

_PLACES_ON_TERMINAL = 6


def equity(study: Study) -> Outcome:
    scenario, places = study.scenario, study.places[0]
    settings = scenario.equity or EquitySettings()
    if not places:
        raise InputError(
            "There are no sensitive places to share the noise between. Add a [[places]] table for each, "
            'with its name, lat and lon, or list them in a file: place_files = ["places.csv"].'
        )
    first = _numbered(settings.order, places)
    inputs = EquityInputs(
        study.design_case,
        study.climb,
        study.initial,
        tuple(route.track for route in study.surface),
        study.reference[0],
        settings,
        first,
        scenario.refine,
        scenario.cost,
        study.plugin("optimisers", scenario.refine.optimiser),
        study.objective,
        scenario.seed,
    )
    found = study.search(equity_steps.equity, inputs, (study.design_case, scenario.cost))
    provenance = provenance_of(
        study, [*found.notes, *flight_warnings(study)], found.readings, [found.recommended.solution]
    )
    files = study.step(equity_steps.equity_files, found, study.case, provenance, study.objective.name)
    summary = {
        **bare_summary("equity", provenance, study.field, study.runner),
        "aircraft": aircraft_record(study.case),
        "noise_objective": study.objective.name,
        "solutions": solution_records(found, study.case),
        "recommended": found.recommended.solution.id,
        "equity": measure_record(found, places),
    }
    remarks = (
        "* recommended: the least worst excess over each place's own best"
        + (f" at {clock(hour)}" if (hour := found.sharings[0].hour) is not None else ""),
        "Annoyance runs from 0 to 1."
        if found.by_annoyance
        else "Levels are LAmax in dB(A), or the ambient if higher.",
    )
    return Outcome(summary, files, table=tuple(_rows(found, places)), remarks=remarks)


def _numbered(order: Sequence[str], places: Sequence[Place]) -> tuple[int, ...]:
    names = [place.name for place in places]
    for name in order:
        if name not in names:
            hint = did_you_mean(name, names) or f" The first is called '{names[0]}'."
            raise InputError(f"equity.order: there is no place called '{name}'.{hint}")
        if order.count(name) > 1:
            raise InputError(f"equity.order lists '{name}' more than once. Give each place once.")
        if names.count(name) > 1:
            raise InputError(f"equity.order: several places are called '{name}'. Rename all but one.")
    return tuple(map(names.index, order))


def _rows(found: Equity, places: Sequence[Place]) -> Iterator[dict[str, str]]:
    decimals = 2 if found.by_annoyance else 1
    names = [f"{n}. {place.name}" for n, place in enumerate(places, 1) if len(places) <= _PLACES_ON_TERMINAL]

    def row(title: str, levels: Sequence[float], *figures: str) -> dict[str, str]:
        cells = {name: f"{level:.{decimals}f}" for name, level in zip(names, levels, strict=False)}
        return {"id": title, **cells, **dict(zip(("worst excess", "NM", "fuel kg"), figures, strict=True))}

    for sharing in found.sharings:
        when = "" if sharing.hour is None else f" at {clock(sharing.hour)}"
        if names:
            yield row(f"own best{when}", sharing.best.tolist(), "", "", "")
        for share in sharing.shares:
            one = share.solution
            yield row(
                one.id + (" *" if share is found.recommended else when if share is sharing.sid else ""),
                share.level.tolist(),
                f"{share.worst_excess:.{decimals}f}",
                f"{one.length_m / NM:.1f}",
                f"{one.comparable_fuel_kg:,.0f}",
            )
