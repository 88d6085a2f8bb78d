"""Prats's fuzzy annoyance: from 0 to 1, by LAmax, kind of place and hour of the day.

The rule table is Prats, Puig, Quevedo and Nejjari's. They give no membership functions, so these are ours:
triangles that sum to one, in level and in hour. The weighted mean of the rules' outputs is then a bilinear
interpolation.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ...data.arrays import Floats
from ...data.errors import InputError, did_you_mean
from ...data.features import Reading
from ...data.scenario.sources import TableFile

if TYPE_CHECKING:
    from ...data.readers.tables.table import Table

# The level on which a rule is centred, in dB(A), then its annoyance in the morning, afternoon and night.
Rule = tuple[float, float, float, float]

_NA, _SA, _MA, _HA, _EA = 0.0, 0.25, 0.5, 0.75, 1.0
_TERMS = {"na": _NA, "sa": _SA, "ma": _MA, "ha": _HA, "ea": _EA}
_TERMS |= {"null": _NA, "small": _SA, "moderate": _MA, "high": _HA, "extreme": _EA}

_HOURS = (1, 4, 10, 13, 17)
_PERIODS = {"morning": (0, 0, 1, 0.6, 0), "afternoon": (0, 0, 0, 0.4, 1), "night": (1, 1, 0, 0, 0)}
_KIND_NAMES, _LEVEL_NAMES = ("kind", "zone", "type"), ("lamax_db", "lamax", "level_db", "level")


@dataclass(frozen=True)
class AnnoyanceRules:
    """Each kind of place's rules, in order of level."""

    by_kind: dict[str, tuple[Rule, ...]]


def _from_40_db(*rows: tuple[float, float, float]) -> tuple[Rule, ...]:
    return tuple((40.0 + 10 * step, *row) for step, row in enumerate([(_NA, _NA, _NA), *rows]))


DEFAULT = AnnoyanceRules(
    {
        "residential": _from_40_db(
            (_NA, _NA, _SA), (_NA, _SA, _MA), (_SA, _MA, _HA), (_MA, _HA, _EA), (_HA, _EA, _EA)
        ),
        "school": _from_40_db(
            (_SA, _SA, _NA), (_MA, _MA, _NA), (_HA, _HA, _NA), (_HA, _HA, _NA), (_EA, _EA, _NA)
        ),
        "hospital": _from_40_db(
            (_SA, _SA, _MA), (_MA, _MA, _HA), (_HA, _HA, _EA), (_EA, _EA, _EA), (_EA, _EA, _EA)
        ),
        "industrial": _from_40_db(
            (_NA, _NA, _NA), (_NA, _NA, _NA), (_NA, _SA, _SA), (_SA, _MA, _MA), (_MA, _HA, _HA)
        ),
    }
)


def fuzzy_annoyance(
    lamax_db: ArrayLike, kind: str | Sequence[str], hour: ArrayLike, rules: AnnoyanceRules = DEFAULT
) -> Floats:
    """Annoyance from 0 to 1. The arguments broadcast, so `kind` may name each place of `[flight, place]`.

    `hour` is local time, and wraps round at 24. Beyond the lowest and the highest rule, that rule holds.
    """
    levels, kinds = np.asarray(lamax_db, float), np.asarray(kind, str)
    weights = [np.interp(np.asarray(hour, float), _HOURS, shares, period=24) for shares in _PERIODS.values()]
    annoyance = np.zeros(np.broadcast_shapes(levels.shape, kinds.shape, np.shape(hour)))
    for name in dict.fromkeys(kinds.ravel().tolist()):
        if name not in rules.by_kind:
            raise InputError(_unknown_kind(name, rules))
        centres, *outputs = np.transpose(rules.by_kind[name])
        mean = sum(w * np.interp(levels, centres, output) for w, output in zip(weights, outputs, strict=True))
        annoyance = np.where(kinds == name, mean, annoyance)
    return annoyance


def read_rules(file: TableFile) -> tuple[AnnoyanceRules, Reading]:
    """Read the columns kind, lamax_db, morning, afternoon and night. Other kinds keep Prats's rules."""
    from ...data.readers.tables.table import read_table

    table = read_table(file, [*_KIND_NAMES, *_LEVEL_NAMES, *_PERIODS])
    kinds = table.text(table.require("the kind of place", _KIND_NAMES))
    levels = table.numbers(table.require("the level of each rule", _LEVEL_NAMES), required=True)
    outputs = np.column_stack([_outputs(table, table.require("annoyance", [period])) for period in _PERIODS])
    if not len(table):
        raise InputError(f"{table.name} holds no rules. Add a row for each kind of place and level.")

    found: dict[str, dict[float, Rule]] = {}
    for row, (written, level) in enumerate(zip(kinds, levels.tolist(), strict=True)):
        kind = " ".join(written.casefold().split()).removesuffix(" zone")
        if kind not in DEFAULT.by_kind:
            raise InputError(f"{table.where(row)}: {_unknown_kind(written, DEFAULT)}")
        if not 0 <= level <= 150:
            raise InputError(f"{table.where(row)}: {level:g} is not a level. Give one from 0 to 150 dB(A).")
        if level in found.setdefault(kind, {}):
            raise InputError(f"{table.where(row)}: a second rule for '{kind}' at {level:g} dB. Remove one.")
        found[kind][level] = (level, *outputs[row].tolist())
    for kind, by_level in found.items():
        if len(by_level) < 2:
            raise InputError(
                f"{table.name}: '{kind}' has a rule at one level only. Give at least two levels."
            )

    rules = {kind: tuple(sorted(by_level.values())) for kind, by_level in found.items()}
    facts = [f"{len(table)} annoyance rules, for {', '.join(rules)}."]
    if kept := [kind for kind in DEFAULT.by_kind if kind not in rules]:
        facts.append(f"Prats's rules still hold for {', '.join(kept)}.")
    return AnnoyanceRules(DEFAULT.by_kind | rules), table.reading(*facts)


def _outputs(table: "Table", header: str) -> Floats:
    values, texts = table.numbers(header, strict=False), table.text(header)
    values = np.array(
        [_TERMS.get(text.casefold(), value) for text, value in zip(texts, values, strict=True)], float
    )
    for row in np.flatnonzero(~((values >= 0) & (values <= 1))):
        raise InputError(
            f"{table.where(int(row))}, column '{header}': '{texts[row][:60]}' is not an annoyance. "
            "Give a number from 0 to 1, or NA, SA, MA, HA or EA."
        )
    return values


def _unknown_kind(name: str, rules: AnnoyanceRules) -> str:
    return (
        f"'{name[:60]}' is not a kind of place.{did_you_mean(name, rules.by_kind)} "
        f"The kinds are {', '.join(rules.by_kind)}."
    )
