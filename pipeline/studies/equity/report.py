"""The report of `quietclimb equity`: who bears the noise under each method."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from ....altitude.problems.case import Case
from ....altitude.problems.equity.shares import Equity, PlaceLevels, Sharing, clock
from ....data.arrays import Floats
from ....data.features import Place
from ...findings import Provenance
from ...report.basis import assumptions
from ...report.drawing import Drawing, Figure
from ...report.page import Table, Tile, encoded, render
from ...report.procedure import ProcedureSheet, procedure_sheet
from ...report.routes.climb_words import climb_table
from ...report.routes.tables import leg_table
from ...report.words import amount, duration, listed, number
from ...waking import Waking
from . import figures as equity_figures

_PLACES_AS_COLUMNS = 7
_PLACES_AS_ROWS = 30
_PLACES_OF_AN_ORDER = 8


@dataclass(frozen=True, eq=False)
class _Sheet:
    """What the page says of one route."""

    id: str
    brief: str
    when: str
    sentence: str
    order: str
    tiles: list[Tile]
    methods: Table
    places: Table
    climb: Table
    legs: Table
    procedure: ProcedureSheet | None


@dataclass(frozen=True)
class _Writer:
    """Words and tables in the study's measure."""

    places: tuple[Place, ...]
    by_annoyance: bool
    waking: Waking

    def figure(self, value: float) -> str:
        return number(value, 2 if self.by_annoyance else 1)

    def amount(self, value: float) -> str:
        return self.figure(value) if self.by_annoyance else amount(value, "dB", 1)

    def sentence(self, sharing: Sharing, share: PlaceLevels) -> str:
        what = "annoyance" if self.by_annoyance else "peak level"
        by = self.amount(share.worst_excess)
        opening = f"On the {share.method} route{_when(sharing)}"
        if by == self.amount(0):
            found = f"{opening}, every place is as well off as on its own best route."
        else:
            found = f"{opening}, no place's {what} is more than {by} above its own best."
        if sharing.sid:
            found += f" On the published route, the worst excess is {self.amount(sharing.sid.worst_excess)}."
        return found

    def order(self, share: PlaceLevels) -> str:
        if not share.order:
            return ""
        names = [self.places[place].name for place in share.order[:_PLACES_OF_AN_ORDER]]
        if more := len(share.order) - len(names):
            names.append(f"{number(more)} more")
        relaxed = (
            f" Each may give up {self.amount(share.epsilon)} to those after it." if share.epsilon else ""
        )
        return f"The order of priority is {listed(names)}.{relaxed}"

    def tiles(self, sharing: Sharing, share: PlaceLevels) -> list[Tile]:
        one, sid = share.solution, sharing.sid
        worst = self.amount(share.worst_excess)
        bearer = "" if worst == self.amount(0) else f"at {self.places[share.excess.argmax()].name}"
        fuel_kg, fuel = one.comparable_fuel_kg, amount(one.comparable_fuel_kg, "kg")
        fuel_tile = Tile("comparable_fuel_kg", "Fuel", fuel, note="to one end state")
        if sid:
            before_kg = sid.solution.comparable_fuel_kg
            note = f"published: {amount(before_kg, 'kg')}"
            fuel_tile = Tile.against("comparable_fuel_kg", "Fuel", fuel_kg, before_kg, fuel, note)
        tiles = [
            Tile("worst_excess", "Worst excess", worst, note=bearer),
            fuel_tile,
            Tile("length_m", "Length", amount(one.length_m / 1000, "km", 1), note=duration(one.time_s)),
        ]
        if sid and (before := self.waking.of(sid.solution)) >= 1:
            woken, note = number(self.waking.of(one)), f"published: {number(before)}"
            tiles.append(
                Tile.against(
                    self.waking.figure,
                    f"{self.waking.label}, anywhere",
                    self.waking.of(one),
                    before,
                    woken,
                    note,
                )
            )
        return tiles

    def side_by_side(
        self, heading: str, rows: list[tuple[str, Floats, PlaceLevels | None]], strong: int = -1
    ) -> Table:
        """A row for each title, levels and flight. Few places get a column each."""
        names = [place.name for place in self.places if len(self.places) <= _PLACES_AS_COLUMNS]
        cells = [
            [title, *map(self.figure, levels[: len(names)]), *(self._totals(share) if share else [""] * 4)]
            for title, levels, share in rows
        ]
        header = [heading, *names, "Worst excess", "Mean excess", "Fuel, kg", "Length, km"]
        return Table(header, cells, strong=[strong])

    def _totals(self, share: PlaceLevels) -> list[str]:
        one, excesses = share.solution, (share.worst_excess, share.excess.mean())
        return [*map(self.figure, excesses), number(one.comparable_fuel_kg), number(one.length_m / 1000, 1)]

    def methods(self, sharing: Sharing, chosen: PlaceLevels) -> Table:
        rows: list[tuple[str, Floats, PlaceLevels | None]] = []
        if len(self.places) <= _PLACES_AS_COLUMNS:
            rows.append(("Own best", sharing.best, None))
        strong = len(rows) + sharing.shares.index(chosen)
        rows += [((share.method or "published").title(), share.level, share) for share in sharing.shares]
        return self.side_by_side("Route", rows, strong)

    def place_table(self, sharing: Sharing, share: PlaceLevels) -> Table:
        """Those that give up most come first."""
        sid = sharing.sid
        return Table.of(
            (
                {
                    "Place": self.places[at].name,
                    "Kind": self.places[at].kind,
                    "LAmax, dB": number(share.lamax_db[at], 1),
                    "Annoyance" if self.by_annoyance else "At least ambient, dB": self.figure(
                        share.level[at]
                    ),
                    "Own best": self.figure(sharing.best[at]),
                    "Excess": self.figure(share.excess[at]),
                    "Published route": self.figure(sid.level[at]) if sid else "",
                }
                for at in share.by_burden[:_PLACES_AS_ROWS]
            ),
            text_columns=2,
        )


def _when(sharing: Sharing) -> str:
    return "" if sharing.hour is None else f" at {clock(sharing.hour)}"


def _sheet(writer: _Writer, case: Case, sharing: Sharing, share: PlaceLevels) -> _Sheet:
    one = share.solution
    assert one.profile is not None and share.method is not None
    return _Sheet(
        one.id,
        f"{share.method.title()}{_when(sharing)}: worst excess {writer.amount(share.worst_excess)}",
        _when(sharing),
        writer.sentence(sharing, share),
        writer.order(share),
        writer.tiles(sharing, share),
        writer.methods(sharing, share),
        writer.place_table(sharing, share),
        climb_table(case.mission, one.trajectory, one.profile),
        leg_table(case, one),
        procedure_sheet(one.procedure),
    )


def report_files(found: Equity, case: Case, provenance: Provenance, waking: Waking) -> dict[str, bytes]:
    chosen = found.recommended.solution.id
    writer, backdrop = (
        _Writer(case.places, found.by_annoyance, waking),
        equity_figures.backdrop_of(found, case),
    )
    draw: dict[str, Callable[[int], Drawing]] = {
        "map": partial(equity_figures.method_map, found, case, backdrop),
        "sweep": partial(equity_figures.sweep_chart, found),
        "profiles": partial(equity_figures.climb_charts, found),
    }
    hours = None
    if len(found.sharings) > 1:
        draw["hours"] = partial(equity_figures.hour_map, found, case, backdrop)
        hours = writer.side_by_side(
            "Hour", [(clock(one.hour or 0), one.fairest.level, one.fairest) for one in found.sharings]
        )
    figures = {name: Figure.of(function) for name, function in draw.items()}
    sheets = [_sheet(writer, case, one, share) for one in found.sharings for share in one.planned]
    page = render(
        "equity.html",
        provenance=provenance,
        found=found,
        places=case.places,
        chosen=chosen,
        sheets=sheets,
        options=[(sheet.id, sheet.brief) for sheet in sheets],
        figures=figures,
        hours=hours,
        assumptions=assumptions(case, provenance),
    )
    alone = {
        f"figures/{name}.svg": encoded(figure.wide.standalone(chosen)) for name, figure in figures.items()
    }
    return {"report.html": page, **alone}
