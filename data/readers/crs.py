"""Coordinate systems of users' files, and how the study area lies in them."""

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from pyproj import CRS, Transformer, network
from pyproj.exceptions import ProjError

from ..arrays import Floats
from ..errors import InputError

WGS84 = "EPSG:4326"


def parse_crs(stated: Any, name: str) -> CRS:
    """A file's horizontal coordinate system, from its code or its WKT."""
    if not stated:
        raise InputError(f"{name} does not say what its coordinates are. Set `crs`, such as 'EPSG:4326'.")
    try:
        crs = CRS.from_user_input(stated).to_2d()
        if crs.is_geographic or crs.is_projected:
            _transformer(crs, WGS84)
            return crs
    except (ProjError, ValueError):
        pass
    raise InputError(
        f"{name}: '{str(stated)[:60]}' is no known map coordinate system. Set `crs`, such as 'EPSG:4326'."
    )


@lru_cache(maxsize=32)
def _transformer(source: CRS | str, target: CRS | str) -> Transformer:
    network.set_network_enabled(False)  # or PROJ may fetch a datum's grid, and results depend on the network
    return Transformer.from_crs(source, target, always_xy=True)


def reproject(x: ArrayLike, y: ArrayLike, source: CRS | str, target: CRS | str) -> tuple[Floats, Floats]:
    """East and north in another system; NaN where it has no such point."""
    # The extra point keeps pyproj from taking an array of one element for a scalar.
    moved = np.array(_transformer(source, target).transform(np.append(x, 0.0), np.append(y, 0.0)))[:, :-1]
    moved[:, ~np.isfinite(moved).all(axis=0)] = np.nan
    return moved[0].reshape(np.shape(x)), moved[1].reshape(np.shape(x))
