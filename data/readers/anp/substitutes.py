"""Types that the ANP database lacks, each modelled on its nearest relative there."""

import math
from dataclasses import dataclass, replace

from ...aircraft_data import AircraftData, Flap


@dataclass(frozen=True)
class Substitute:
    name: str
    max_mass_kg: float
    base: str  # the type code of the aircraft that it is modelled on


# Engines decide the noise, so a re-engined type follows one of its own generation before its own family.
SUBSTITUTES = {
    "A19N": Substitute("Airbus A319neo", 75_500, "B38M"),
    "A20N": Substitute("Airbus A320neo", 79_000, "B38M"),
    "A21N": Substitute("Airbus A321neo", 97_000, "B38M"),
    "A318": Substitute("Airbus A318", 68_000, "A319"),
    "A332": Substitute("Airbus A330-200", 242_000, "A333"),
    "A339": Substitute("Airbus A330-900", 251_000, "B788"),
    "A343": Substitute("Airbus A340-300", 276_500, "A346"),
    "A35K": Substitute("Airbus A350-1000", 319_000, "A359"),
    "B39M": Substitute("Boeing 737 MAX 9", 88_300, "B38M"),
    "B736": Substitute("Boeing 737-600", 65_500, "B737"),
    "B739": Substitute("Boeing 737-900", 85_100, "B738"),
    "B77L": Substitute("Boeing 777-200LR and 777F", 347_800, "B77W"),
    "B789": Substitute("Boeing 787-9", 254_000, "B788"),
    "B78X": Substitute("Boeing 787-10", 254_000, "B788"),
    "BCS1": Substitute("Airbus A220-100", 63_100, "B38M"),
    "BCS3": Substitute("Airbus A220-300", 70_900, "B38M"),
    "CRJ2": Substitute("Bombardier CRJ200", 24_000, "E145"),
    "CRJ7": Substitute("Bombardier CRJ700", 34_000, "CRJ9"),
    "CRJX": Substitute("Bombardier CRJ1000", 41_600, "CRJ9"),
    "E290": Substitute("Embraer E190-E2", 56_400, "B38M"),
    "E295": Substitute("Embraer E195-E2", 62_000, "B38M"),
    "E75S": Substitute("Embraer 175 with the short wing", 38_790, "E75L"),
}


def modelled_on(base: AircraftData, code: str) -> AircraftData:
    """The base type, scaled by maximum mass: the same thrust over weight, and the same wing loading.

    It therefore climbs as the base does at the same share of its maximum mass. Sound energy grows with the
    thrust of engines that are alike but for their size.
    """
    substitute = SUBSTITUTES[code]
    size = substitute.max_mass_kg / base.max_mass_kg
    noise, louder_db = base.noise, 10 * math.log10(size)
    note = (
        f"The ANP database lacks the {code}, so the {base.code} is its substitute, scaled to "
        f"{substitute.max_mass_kg:,.0f} kg and by {louder_db:+.1f} dB. Its levels are less certain."
    )
    return replace(
        base,
        icao=code,
        description=f"{substitute.name}, modelled on the {base.description}",
        substitute=base.code,
        max_mass_kg=float(substitute.max_mass_kg),
        static_thrust_n=size * base.static_thrust_n,
        ratings={name: rating.times(size) for name, rating in base.ratings.items()},
        flaps={name: _scaled(flap, size) for name, flap in base.flaps.items()},
        profiles=tuple(replace(profile, mass_kg=size * profile.mass_kg) for profile in base.profiles),
        noise=replace(noise.louder_by(louder_db), power_per_newton=noise.power_per_newton / size),
        notes=(note, *base.notes),
    )


def _scaled(flap: Flap, size: float) -> Flap:
    roll, speed = flap.roll_ft_per_lb, flap.speed_kt_per_root_lb
    return Flap(flap.drag_ratio, roll and roll / size, speed and speed / math.sqrt(size))
