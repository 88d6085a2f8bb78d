"""A population file's columns: which counts people, in what unit, and which values are codes."""

import re

import numpy as np

from ...arrays import Floats
from ...errors import InputError
from ...scenario.sources import PopulationFile
from ..tables.sheets import bare_key, name_key
from ..tables.table import POSITION_NAMES, Table

GRID_IDS = ("GRD_ID", "grid_id", "SPATIAL", "Gitter_ID_1km", "Gitter_ID_100m")
HEADER_NAMES = (*GRID_IDS, "population", "pop", "people", "inhabitants", "residents", "inwoners", "einwohner")

_OPTION = "`column` (or use --population FILE:COLUMN)"
_PEOPLE = (
    "pop|popn|population|people|persons|inhabitants|residents|inwoners|inw|bevolking|einwohner|einwohnerzahl|ewz|"
    "habitants|habitantes|poblacion|populacao|popolazione|abitanti|befolkning|人口"
)
_WHOLE = "total|tot|all|count|sum|number|numberof|num|aantal|aant|resident|usual|estimate|est"
# The first pattern that any column fits decides. The second is Eurostat, GPW, INSEE and the US census.
_COUNT_NAMES = (
    rf"({_WHOLE})*({_PEOPLE})({_WHOLE})*(\d\d|\d{{4}})?",
    r"t|totp(\d{4})?|obsvalue(t)?|un\d{4}e|ind|p0010001|p1001n|b01003001e",
    r"total|count",
)
_DENSITY = re.compile(
    r"(?i)densit|densidad|dichtheid|dichte|popdens|(?<![a-z])dens(?![a-z])|_pd_|un_\d{4}_ds|"
    r"(per|/)[ _]?(sq(uare)?[ ._]*)?(km|kilomet|hectare|ha(?![a-z]))|[a-z][ _](sq_?km|km(2|²|-2|\^-2))(?!\d)"
)
_NOT_PEOPLE = r".*(id|code|year|jaar|index|area|areakm|length|km2|sqkm)|(post|zip|unnamed|area|shape).*"
_AREAS_KM2 = ("land_a_km", "total_a_km", "area_km2", "area_sqkm", "area_sq_km", "sqkm", "km2")
_M2 = {"people": None, "people_per_km2": 1e6, "people_per_ha": 1e4}
_USUAL_CODES = (255, 9999, 32767, 65535, 99999, 999999, 9999999, 99999999)
_MOST_PEOPLE = 2e9  # no district or pixel has more


def count_column(table: Table, file: PopulationFile) -> str:
    """The column that the user named, or the only one that plainly counts people."""
    if file.column:
        header = table.find([file.column])
        if header is None:
            raise _choose(table, f"has no column '{file.column}'", _numeric(table))
        return header
    for pattern in _COUNT_NAMES:
        found = [h for h in table.headers if re.fullmatch(pattern, bare_key(h)) and not _is_density(h)]
        if found:
            break
    else:
        numeric = _numeric(table)
        found = [h for h in numeric if _is_density(h) and re.search(f"{_PEOPLE}|^dens", name_key(h))]
        if (
            not found
            and len(numeric) == 1
            and re.search(f"{_PEOPLE}|^(z|n|val|value|dn)$", name_key(numeric[0]))
        ):
            found = numeric
        if not found:
            raise _choose(table, "has no column that plainly counts people", numeric)
    if len(found) > 1:
        raise _choose(table, "has several columns that may count people", found)
    return found[0]


def m2_per_value(file: PopulationFile, label: str) -> tuple[float | None, str]:
    """The area that each value refers to (None for a count), and a sentence that says so."""
    unit, why = file.unit, ""
    if unit is None:
        unit, why = "people", " (set `unit` if they are densities)"
        if re.search(r"(?i)mile|sq_?mi|mi2|acre", label) and re.search(r"(?i)dens|per|/", label):
            raise InputError(
                f"{file.path.name}: '{label}' is not metric. Convert it, and set `unit`.", option="unit"
            )
        if _is_density(label):
            per_ha = re.search(r"(?i)hectare|(?<![a-z])(per)?ha(?![a-z])", label)
            unit, why = "people_per_ha" if per_ha else "people_per_km2", f", going by '{label}' (`unit`)"
    meaning = "counts of people" if unit == "people" else unit.replace("_", " ")
    return _M2[unit], f"Values are {meaning}{why}."


def area_m2(table: Table) -> Floats | None:
    """The area that each point stands for, as GPW's centre points give it."""
    for names, scale in ((_AREAS_KM2, 1e6), (("area_ha",), 1e4), (("area_m2", "area_sqm"), 1.0)):
        if header := table.find(names):
            table.note(f"Areas from '{header}'.")
            return np.minimum(table.numbers(header), 1e12) * scale
    return None


def without_codes(values: Floats, file: PopulationFile) -> tuple[Floats, int]:
    """NaN for negative values, the user's codes, and a usual code that stands far above every true value."""
    coded = (values < 0) | (values > _MOST_PEOPLE) | np.isin(values, file.no_data)
    top = np.nanmax(values, where=~coded, initial=0)
    if top in _USUAL_CODES:
        is_top = values == top
        next_highest = np.nanmax(values, where=~coded & ~is_top, initial=0)
        if (is_top.sum() >= 5 and next_highest < top / 2) or (top >= 99999 and next_highest < top / 3):
            coded |= is_top
    return np.where(coded, np.nan, values), int(coded.sum())


def _is_density(label: str) -> bool:
    if re.search(r"(?i)count(?!r|y)", label):
        return False
    return bool(_DENSITY.search(label))


def _numeric(table: Table) -> list[str]:
    """The columns of numbers, other than positions and what look like ids."""
    top = table.rows(np.arange(min(len(table), 200)))
    places = {
        name_key(name or "") for name in (*POSITION_NAMES, table.source.lat_column, table.source.lon_column)
    }
    headers = [h for h in table.headers if bare_key(h) not in places]
    headers = [h for h in headers if _is_density(h) or not re.fullmatch(_NOT_PEOPLE, name_key(h))]
    return [h for h in headers if any(re.fullmatch(r"-?\d[\d.,e+ ]*", cell) for cell in top.text(h))]


def _choose(table: Table, problem: str, candidates: list[str]) -> InputError:
    listed = ", ".join((candidates or list(table.headers))[:60])
    return InputError(f"{table.name} {problem}. Set {_OPTION} to one of: {listed}.", option="column")
