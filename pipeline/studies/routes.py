"""`quietclimb run`, and the commands that do a part of it."""

from dataclasses import replace
from functools import partial

from ...data.errors import InputError
from ...data.units import NM
from .. import steps
from ..output.formats import lines_geojson
from ..output.outcome import Outcome
from ..output.summary import bare_summary, summary_of
from ..study import Study
from .conclusions import Depth, findings_of, flight_warnings, provenance_of


def field(study: Study) -> Outcome:
    files = study.step(steps.rasters, study.field)
    return Outcome(bare_summary("field", provenance_of(study), study.field, study.runner), files)


def initial(study: Study) -> Outcome:
    track = study.initial
    figures = {"id": "initial", "length_m": track.length_m, "legs": len(track.legs)}
    summary = bare_summary("initial", provenance_of(study), study.field, study.runner)
    remark = f"The first leg is {track.length_m / NM:.1f} NM long."
    lines = lines_geojson(study.frame, [(figures, track.points())])
    return Outcome({**summary, "initial": figures}, {"routes.geojson": lines}, remarks=(remark,))


def _solutions(command: str, depth: Depth, with_report: bool, study: Study) -> Outcome:
    findings = findings_of(study, depth)
    files = study.step(steps.tables, findings)
    if with_report:
        files = {**files, **study.stage("report", findings)}
    return Outcome(summary_of(command, findings, study.runner), files, findings)


def _every_stage(command: str, study: Study) -> Outcome:
    return _solutions(command, "refine" if study.scenario.refine.enabled else "altitude", True, study)


def assess(study: Study) -> Outcome:
    if not study.scenario.track_files:
        raise InputError("There are no flown tracks to assess. Name their files with --track.")
    return _solutions("assess", "assess", True, study)


def check(study: Study) -> Outcome:
    warnings = list(flight_warnings(study))
    provenance = provenance_of(study, warnings, study.flown[1])
    provenance = replace(
        provenance, readings=(*study.step(steps.setting, study.case, study.climb), *provenance.readings)
    )
    return Outcome(bare_summary("check", provenance, study.field, study.runner), {})


run, report = partial(_every_stage, "run"), partial(_every_stage, "report")
surface = partial(_solutions, "surface", "surface", False)
altitude = partial(_solutions, "altitude", "altitude", False)
refine = partial(_solutions, "refine", "refine", False)
