"""What every flight of a study assumes, for the section "What it rests on"."""

from ...altitude.flight.mission import Mission
from ...altitude.problems.case import Case
from ...data.units import FT, KT
from ..findings import Provenance
from .words import amount, estimate_label, noted, number

_THRUST_LIMITS = {
    "setting": "",
    "propellers": "",
    "deepest": ", the most reduction allowed",
    "climb rating": ", which equals its climb thrust",
    "runway": ", for the length of the runway",
    "engine out": ", to climb with an engine out",
    "gradient": ", for the climb gradient",
}


def thrust_words(mission: Mission) -> str:
    derate = mission.derate
    takeoff = "full thrust" if derate.takeoff > 0.995 else f"{100 * derate.takeoff:.0f} % of full thrust"
    climbing = f" Its climb rating is reduced to {100 * derate.climb:.0f} %." * (derate.climb <= 0.995)
    return f"It takes off at {takeoff}{_THRUST_LIMITS[derate.limit]}.{climbing}"


def aircraft_words(case: Case) -> str:
    mission, data = case.mission, case.mission.performance.data
    offset = f" Its levels carry an offset of {amount(case.offset_db, 'dB', 1, signed=True)}."
    aircraft = f"{data.description} ({data.code}), at {amount(mission.mass_kg, 'kg')}."
    return f"{aircraft} {thrust_words(mission)}{offset * bool(case.offset_db)}"


def assumptions(case: Case, provenance: Provenance) -> dict[str, str]:
    """Sentences by their heading."""
    mission, field = case.mission, case.field
    weather = mission.weather
    west, south, east, north = field.grid.bounds
    air = "Standard temperature" if weather.temperature_c is None else amount(weather.temperature_c, "°C")
    if weather.humidity_percent is not None:
        air += f", {amount(weather.humidity_percent, '%')} humidity"
    wind = f"{amount(weather.wind_kt, 'kt')} of wind from {weather.wind_from_deg:03.0f}°"
    people = noted(
        f"{number(field.people.sum())} people", estimate_label(field.people_estimated, field.people.sum())
    )
    return {
        "Aircraft": aircraft_words(case),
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
            "Noise and Performance (ANP) database of EASA and EUROCONTROL. "
            + (
                "The air absorbs sound as those tables assume."
                if weather.humidity_percent is None or mission.performance.data.noise.spectra_db is None
                else "The tables are rescaled for the sound that this day's air absorbs."
            )
        ),
        "Sleep": (
            "Extra awakenings follow Basner, Samel and Isermann (2006), in bedrooms "
            f"{amount(case.insulation_db, 'dB')} quieter than outdoors. People woken follow ANSI S12.9-6, "
            "which research papers use but which was withdrawn in 2018."
        ),
        "Fuel": f"{mission.performance.fuel_source.rstrip('.')}.",
        "Maps": "Towns are from GeoNames (CC BY 4.0). Shorelines are from GSHHG.",
    }
