"""Magnetic variation, from the World Magnetic Model."""

from datetime import UTC, datetime
from functools import cache


@cache
def variation_deg(lat: float, lon: float) -> float:
    """East is positive, to a tenth of a degree. It is for the end of this year, or of the model's life."""
    from pygeomag import GeoMag

    model = GeoMag()
    first, last = model.life_span
    return round(
        float(model.calculate(lat, lon, 0.0, min(max(datetime.now(UTC).year + 1, first), last)).d), 1
    )
