"""What the results must say of an aircraft: its substitutions, its thrust and its offset."""

from collections.abc import Iterator

from ...altitude.problems.case import Case


def aircraft_warnings(case: Case) -> Iterator[str]:
    mission, code = case.mission, case.mission.performance.data.code
    yield from mission.performance.substitutions
    if mission.weather.humidity_percent and mission.performance.data.noise.spectra_db is None:
        yield f"The ANP database has no spectral class for the {code}, so its levels ignore the humidity."
    derate = mission.derate
    for key, asked, used in (
        ("takeoff", mission.takeoff_thrust_percent, derate.takeoff),
        ("climb", mission.climb_thrust_percent, derate.climb),
    ):
        if asked and abs(100 * used - asked) >= 0.5:
            why = (
                "less would not leave the margins for the runway, the climb gradient and an engine failure"
                if 100 * used > asked
                else "more would exceed its take-off thrust"
            )
            setting = f"aircraft.{key}_thrust_percent = {asked:g}"
            yield f"The {code} uses {100 * used:.0f} % in place of {setting}: {why}."
    yield from offset_warnings(case)
    if case.offsets_db and code not in dict(case.offsets_db):
        yield f"noise.offsets_db has no offset for the {code}, so its levels are the model's own."


def offset_warnings(case: Case) -> Iterator[str]:
    code = case.mission.performance.data.code
    if code in dict(case.offsets_db):
        yield f"Every level of the {code} is changed by {case.offset_db:+g} dB, as noise.offsets_db asks."
