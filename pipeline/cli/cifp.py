"""The coded procedures that `init` and `list sids` read: the user's own file, or the FAA's as downloaded."""

from pathlib import Path

from ...data.errors import InputError
from ...data.readers.procedures.navdata import NavData
from ...data.readers.procedures.read import read_navdata
from ...data.scenario.route_sources import ProcedureFile
from ..fetch import faa
from ..fetch.downloads import Downloads


def faa_cifp(downloads: Downloads, airport: str, country: str, may_download: bool) -> Path:
    """Today's CIFP if it may be downloaded, or else the latest that was."""
    if country not in faa.COUNTRIES:
        raise InputError(
            f"{airport} is outside the United States, the only country whose procedures can be fetched. "
            "Give an ARINC 424 or X-Plane file of your own with --cifp FILE."
        )
    found = faa.current_cifp(downloads) if may_download else faa.held_cifp(downloads)
    if found is None:
        raise InputError(
            f"The SIDs of {airport} are in the FAA's CIFP, which has not been downloaded yet. Add --fetch to "
            "download it, or give a copy with --cifp FILE."
        )
    return found


def navdata_in(path: Path, airport: str, near: tuple[float, float] | None) -> NavData:
    found = read_navdata(ProcedureFile(path=path), airport, near)
    if found is None:
        raise InputError(
            f"--cifp: {path.name} is neither ARINC 424 nor X-Plane's CIFP. A SID that is a map or a table "
            "goes into the scenario, as reference.file."
        )
    return found
