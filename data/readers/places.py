"""Noise-sensitive places, from any table of points or any map."""

import math
import re
from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from ..features import Place, PlaceKind, Reading
from ..geodesy import LocalFrame
from ..grid import Grid
from ..scenario.sources import PlaceFile
from .geo.formats import unpacked
from .geo.regrid import cell_of
from .geo.vector import NAME_COLUMNS, read_features
from .tables.sheets import name_key
from .tables.table import Table

_KIND_COLUMNS = ("kind", "type", "category", "amenity", "use", "land use", "class")
_AMBIENT_COLUMNS = (
    "ambient_db",
    "ambient",
    "ambient noise",
    "background_db",
    "background",
    "background noise",
)
_LIMIT_COLUMNS = (
    *("max_lamax_db", "max_lamax", "lamax limit", "lamax_limit_db", "limit_db", "limit", "max_db"),
    *("noise_limit_db", "noise limit", "max_noise_db", "max noise"),
)
_KINDS: dict[PlaceKind, str] = {
    "hospital": "hospital|clinic|hospice|nursing|carehome|ziekenhuis|krankenhaus|hopital",
    "school": "school|kindergarten|college|universit|education|nursery|childcare|schule|ecole|escuela",
    "industrial": "industr|factory|warehouse",
    "residential": "residen|hous|home|dwelling|apartment|village|town|woning",
}
_ANYWHERE_NEAR = Grid(-500_000.0, -500_000.0, 1000.0, 1000, 1000)


def read_places(
    file: PlaceFile, frame: LocalFrame, grid: Grid = _ANYWHERE_NEAR
) -> tuple[tuple[Place, ...], Reading]:
    """The places on the grid, or without one those within 500 km. A polygon stands at its centroid."""
    with unpacked(file) as source:
        features = read_features(file, source, [*NAME_COLUMNS, *_KIND_COLUMNS], forgiving=True)
    x_m, y_m = features.points_m(frame)
    near = cell_of(grid, x_m, y_m)[2]
    if not near.any():
        raise features.misses(frame, grid)
    outside = features.take(~near)
    features = features.take(near)
    table = replace(features.table, forgives=False)  # a limit that cannot be read is not to be lost
    names = _distinct(features.names("Place"))
    ambient_db = _levels(table, _AMBIENT_COLUMNS, "the ambient level", 0.0)
    limit_db = _levels(table, _LIMIT_COLUMNS, "a limit on LAmax", math.inf)
    table.warn_of_unused_limits(map(table.find, (_AMBIENT_COLUMNS, _LIMIT_COLUMNS)), "'max_lamax_db'")
    x, y, ambient, limit = (values.tolist() for values in (x_m[near], y_m[near], ambient_db, limit_db))
    places = tuple(map(Place, names, x, y, _kinds(table, file), ambient, limit))
    counts = ((kind, sum(place.kind == kind for place in places)) for kind in _KINDS)
    fact = f"Places: {', '.join(f'{count:,} {kind}' for kind, count in counts if count)}."
    if not near.all():
        table.warn(
            f"Places dropped for lying outside the study area: {(~near).sum():,}, "
            f"the first being row {outside.table.frame.index[0]}."
        )
    return places, table.reading(fact)


def _distinct(names: list[str]) -> list[str]:
    """Results are listed by name, so a second `St Mary's` becomes `St Mary's (2)`."""
    taken: dict[str, int] = {}
    for name in names:
        unique = name
        while unique in taken:
            taken[name] += 1
            unique = f"{name} ({taken[name]})"
        taken[unique] = 1
    return list(taken)


def _kinds(table: Table, file: PlaceFile) -> list[PlaceKind]:
    default = file.kind or "residential"
    header = table.find(_KIND_COLUMNS)
    if header is None:
        table.note(f"No column gives their kind, so all are {default} (`kind`).")
        return [default] * len(table)
    words = table.text(header)
    kinds = {
        w: next((k for k, signs in _KINDS.items() if re.search(signs, name_key(w))), None) for w in set(words)
    }
    table.note(f"Kinds from '{header}'.")
    unknown = sorted(f"'{word[:40]}'" for word, kind in kinds.items() if kind is None)
    if unknown and file.kind is None:
        table.warnings.append(f"Unknown kinds are taken as residential (`kind`): {', '.join(unknown[:8])}.")
    return [kinds[word] or default for word in words]


def _levels(table: Table, names: tuple[str, ...], meaning: str, default: float) -> Floats:
    header = table.find(names)
    if header is None:
        return np.full(len(table), default)
    levels_db = table.numbers(header)
    if (absurd := (levels_db < 0) | (levels_db > 150)).any():
        row = int(np.argmax(absurd))
        raise InputError(
            f"{table.where(row)}, column '{header}': {levels_db[row]:g} is not a level of 0 to 150 dB."
        )
    table.note(f"'{header}' is {meaning}, in dB(A).")
    return np.where(np.isnan(levels_db), default, levels_db)
