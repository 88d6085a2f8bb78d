"""What every flight of a study assumes, for the section "What it rests on"."""

from ...altitude.problems.case import Case
from ...data.units import FT, KT
from ..findings import Provenance
from .words import amount, estimate_label, noted, number


def assumptions(case: Case, provenance: Provenance) -> dict[str, str]:
    """Sentences by their heading."""
    mission, field = case.mission, case.field
    data, weather = mission.performance.data, mission.weather
    west, south, east, north = field.grid.bounds
    air = "Standard temperature" if weather.temperature_c is None else amount(weather.temperature_c, "°C")
    wind = f"{amount(weather.wind_kt, 'kt')} of wind from {weather.wind_from_deg:03.0f}°"
    people = noted(
        f"{number(field.people.sum())} people", estimate_label(field.people_estimated, field.people.sum())
    )
    return {
        "Aircraft": f"{data.description} ({data.code}), at {amount(mission.mass_kg, 'kg')}.",
        "Flight": (
            f"From brake release on runway {mission.departure.runway.name}, at "
            f"{amount(mission.elevation_m / FT, 'ft')}, to {mission.departure.exit.name} at "
            f"{amount(mission.end_altitude_m / FT, 'ft')} and {amount(mission.final_cas_ms / KT, 'kt')}. "
            f"The standard climb is {provenance.procedure.upper().replace('NADP', 'NADP ')}."
        ),
        "Weather": f"{air}, {weather.qnh_hpa:g} hPa, {wind if weather.wind_kt else 'no wind'}.",
        "Study area": (
            f"{number((east - west) / 1000)} by {amount((north - south) / 1000, 'km')} in cells of "
            f"{amount(field.grid.cell_m, 'm')}, with {people}. Nobody outside it is counted."
        ),
        "Noise": (
            "Calculated by ECAC Doc 29, not measured. Noise tables, thrust and drag are from the Aircraft "
            "Noise and Performance (ANP) database of EASA and EUROCONTROL. Awakenings follow ANSI S12.9-6."
        ),
        "Fuel": f"{mission.performance.fuel_source.rstrip('.')}.",
        "Maps": "Towns are from GeoNames (CC BY 4.0). Shorelines are from GSHHG, good to about 1 km.",
    }
