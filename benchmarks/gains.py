"""The recommended route against the SID in each example, and our SIDs beside Ho-Huu's.

python benchmarks/gains.py        (needs the population files in ../shared/data)
"""

import numpy as np
from studies import CASES, DISTRICTS, EUROSTAT, HONG_KONG, POSTCODES, study_of

from quietclimb.altitude.problems.scoring import Scorer
from quietclimb.data.trajectory import FUEL, HEIGHT, TIME
from quietclimb.data.units import FT
from quietclimb.pipeline.studies.conclusions import findings_of

PAPER = {"schiphol-spijkerboor": (595, 604, 6602), "schiphol-arnem": (271, 374, 6058)}  # s, kg, awakenings


OTHER_CENSUS = {"arnem": POSTCODES, "spijkerboor": POSTCODES, "bekol": [DISTRICTS, HONG_KONG[1]]}


def gain(case, figure="extra_awakenings", **overrides):
    findings = findings_of(study_of(*CASES[case], **overrides), "refine")
    ours, sid, review = findings.recommended, findings.reference, findings.review

    def change(one, other):
        return f"{getattr(one, figure) / getattr(other, figure) - 1:+.0%}"

    shifted = [f"{-trial.gain_percent:+.0f}%" for trial in review.trials if trial.name.startswith("levels")]
    line = (
        f"{case:12}{' '.join(map(str, overrides.values())):9}{getattr(sid, figure):7.0f} -> "
        f"{getattr(ours, figure):6.0f} "
        f"({change(ours, sid)}), the SID's best climb {change(review.sid_on_best_climb, sid)}, "
        f"fuel {ours.comparable_fuel_kg / sid.comparable_fuel_kg - 1:+.1%}, "
        f"trials {-review.gain_range_percent[1]:+.0f} to {-review.gain_range_percent[0]:+.0f}%, "
        f"2 dB either way {' and '.join(shifted)}"
    )
    if case in OTHER_CENSUS:
        scorer = Scorer(study_of(CASES[case][0], OTHER_CENSUS[case], **overrides).case)
        line += f", another census {change(*(scorer.assess(one.trajectory) for one in (ours, sid)))}"
    print(line, flush=True)


def beside_the_paper(example):
    sid = study_of(example, EUROSTAT, format=1).reference[0]
    flight = sid.trajectory
    # The paper's flights start at 35 ft.
    time_s, fuel_kg = (
        flight.last(of) - np.interp(35 * FT, flight[HEIGHT], flight[of]) for of in (TIME, FUEL)
    )
    print(f"{example:22}{time_s:.0f} s, {fuel_kg:.0f} kg, {sid.awakenings:.0f} woken; paper {PAPER[example]}")


if __name__ == "__main__":
    for example in PAPER:
        beside_the_paper(example)
    for case in CASES:
        gain(case)
    for case in ("arnem", "spijkerboor", "bekol", "kennedy"):
        gain(case, **{"rules.criteria": "rnav1"})
    gain("kennedy", **{"rules.criteria": "nominal"})
    for case in ("arnem", "spijkerboor", "bekol"):
        gain(case, "awakenings", format=1)
