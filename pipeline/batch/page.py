"""The index page of a batch: every case in one table, with a link to its report."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from ...data.units import NM
from ..report import words
from ..report.page import Link, Table, render
from ..waking import Waking
from .summary import batch_waking

STATUS_WORDS = {"done": "done", "no_route": "no route", "bad_input": "bad input", "failed": "failed"}

_MOST_NAMED = 4

_Record = Mapping[str, Any]  # a case, as summary.json has it


def index_page(summary: Mapping[str, Any]) -> bytes:
    records = summary["cases"]
    waking = batch_waking(records)
    people = [record["population"] for record in records if record["status"] == "done"]
    estimated, total = (sum(one[key] for one in people) for key in ("estimated", "total"))
    return render(
        "batch.html",
        summary=summary,
        answer=_answer(records, waking),
        waking=waking,
        table=Table.of(
            (_row(record, waking) for record in records), text_columns=len(records[0]["matrix"]) + 1
        ),
        estimate=words.estimate_label(estimated, total) if people else "",
        errors=cases_by_remark(records, "error"),
        notes=cases_by_remark(records, "notes"),
        warnings=cases_by_remark(records, "warnings"),
    )


def cases_by_remark(records: Sequence[_Record], key: str) -> dict[str, str]:
    """Each distinct remark under a key, with the cases that it concerns in as few words as will do."""
    concerned: dict[str, list[_Record]] = defaultdict(list)
    for record in records:
        remarks = record.get(key) or ()
        for remark in [remarks] if isinstance(remarks, str) else remarks:
            concerned[remark].append(record)
    among = [record for record in records if key != "warnings" or record["status"] == "done"]
    return {remark: _in_brief(some, among) for remark, some in concerned.items()}


def _in_brief(some: Sequence[_Record], records: Sequence[_Record]) -> str:
    if len(some) == len(records):
        return "every case"
    shared = {
        axis: label
        for axis, label in some[0]["matrix"].items()
        if all(one["matrix"][axis] == label for one in some)
        and any(one["matrix"][axis] != label for one in records)
    }
    if len(some) > 1 and sum(shared.items() <= one["matrix"].items() for one in records) == len(some):
        return ", ".join(f"{axis} {label}" for axis, label in shared.items())
    more = [f"{len(some) - _MOST_NAMED} more"] if len(some) > _MOST_NAMED else []
    return words.listed([*(one["id"] for one in some[:_MOST_NAMED]), *more])


def _answer(records: Sequence[_Record], waking: Waking) -> str:
    done = [record for record in records if record["status"] == "done"]
    sentence = f"{len(done)} of {words.counted(len(records), 'case')} found a route."
    compared = [one for one in done if one["sid"] and one["sid"][waking.figure] >= 0.5]
    if drafts := sum(record["route_status"] == "draft" for record in done):
        which = "each a draft" if drafts == len(done) else f"{drafts} of them only a draft"
        sentence = f"{sentence[:-1]}, {which}, as the ground is not known."
    if not compared:
        return sentence
    ratios = [one["recommended"][waking.figure] / one["sid"][waking.figure] for one in compared]
    ends = (max(ratios), min(ratios))
    if max(ratios) < 1:
        span = " to ".join(dict.fromkeys(words.percent(100 * (1 - ratio)) for ratio in ends))
        gain = f"there are {span} fewer {waking.label.lower()}"
    else:
        span = " to ".join(dict.fromkeys(words.change(ratio, 1) for ratio in ends))
        gain = f"the number of {waking.label.lower()} changes by {span}"
    return f"{sentence} In the {len(compared)} with a published route to compare, {gain}."


def _row(record: _Record, waking: Waking) -> dict[str, str | Link]:
    labels = {axis.capitalize(): label for axis, label in record["matrix"].items()}
    if record["status"] != "done":
        return {**labels, "Result": STATUS_WORDS[record["status"]]}
    route, sid = record["recommended"], record["sid"]

    def change(key: str) -> str:
        return words.change(route[key], sid[key]) if sid else ""

    return {
        **labels,
        "Result": Link("draft" if record["route_status"] == "draft" else "report", record["report"]),
        waking.brief.capitalize(): words.number(route[waking.figure]),
        f"{waking.brief.capitalize()} against SID": change(waking.figure),
        "Fuel, kg": words.number(route["comparable_fuel_kg"]),
        "Fuel against SID": change("comparable_fuel_kg"),
        "Length, NM": words.number(route["length_m"] / NM, 1),
    }
