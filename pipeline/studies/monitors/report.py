"""The page, plots and table of events of `quietclimb monitors`."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from ....altitude.problems.case import Case
from ....data.arrays import Floats
from ...findings import Provenance
from ...output.formats import csv_bytes
from ...report.basis import assumptions
from ...report.chart import Chart, span_of
from ...report.drawing import Drawing, Figure
from ...report.page import Table, encoded, render
from ...report.palette import BLUE, INK, area, line
from ...report.words import amount, counted, number
from .agreement import METRICS, Comparison
from .tables import Figures, close_words, offsets_line, tables

_DISTANT = "#b4bdc6"


def report_files(
    comparison: Comparison, figures: Figures, case: Case, provenance: Provenance
) -> dict[str, bytes]:
    plots = {
        f"{metric}-{name}": Figure.of(partial(draw, comparison, row))
        for row, metric in enumerate(METRICS)
        for name, draw in (("levels", _levels_plot), ("heights", _heights_plot))
        if figures[f"{metric}_bias_db"] is not None
    }
    rows, offsets_db = tables(figures, provenance.procedure), figures["offsets_db"]
    for row, group in zip(rows["type"], figures["by_type"], strict=True):
        row["Close events"] = number(group["close"]["count"])
        row["Offset, dB"] = number(offsets_db[code], 1, True) if (code := group["type"]) in offsets_db else ""
    page = render(
        "monitors.html",
        provenance=provenance,
        sentence=_sentence(figures),
        close=close_words(comparison.settings),
        least=comparison.settings.min_events,
        higher_m=figures["standard_climb"]["close"]["height_bias_m"],
        tables={by: Table.of(table) for by, table in rows.items()},
        plots=plots,
        offsets=offsets_line(offsets_db) if offsets_db else "",
        assumptions={
            k: words for k, words in assumptions(case, provenance).items() if k in ("Weather", "Noise")
        },
    )
    return {
        "report.html": page,
        "events.csv": csv_bytes(list(_event_rows(comparison))),
        **{f"figures/{name}.svg": encoded(plot.wide.standalone()) for name, plot in plots.items()},
    }


def _sentence(figures: Figures) -> str:
    group, kind = (figures["close"], "close event") if figures["close"]["count"] else (figures, "event")
    biases_db = {name: group[f"{metric}_bias_db"] for metric, name in METRICS.items()}
    errors = (
        f"{amount(abs(bias_db), 'dB', 1)} too {'loud' if bias_db > 0 else 'quiet'} in {name}"
        for name, bias_db in biases_db.items()
        if bias_db is not None
    )
    return f"Over {counted(group['count'], kind)}, the model is on average {' and '.join(errors)}."


def _levels_plot(comparison: Comparison, metric: int, width: int) -> Drawing:
    name, model_db = list(METRICS.values())[metric], comparison.measured[metric]
    measured_db = model_db - comparison.errors_db()[metric]
    both_db = np.concatenate([model_db, measured_db])
    span = span_of(both_db[np.isfinite(both_db)], least=10.0)
    drawing = Drawing(f"Modelled against measured {name}", width, 400)
    chart = Chart(drawing, span, span, f"Measured {name}, dB", f"Modelled {name}, dB")
    _scatter(chart, comparison, measured_db, model_db, span)
    return drawing


def _heights_plot(comparison: Comparison, metric: int, width: int) -> Drawing:
    name, errors_db = list(METRICS.values())[metric], comparison.errors_db()[metric]
    known = np.isfinite(errors_db)
    spans = span_of([0.0, *comparison.height_m[known]], least=100.0), span_of([-3.0, 3.0, *errors_db[known]])
    drawing = Drawing(f"The error in {name} by height", width, 320)
    chart = Chart(drawing, *spans, "Height of the aircraft, m", f"{name}, model minus measured, dB")
    _scatter(chart, comparison, comparison.height_m, errors_db, (0.0, 0.0))
    return drawing


def _scatter(chart: Chart, comparison: Comparison, x: Floats, y: Floats, agreed: tuple[float, float]) -> None:
    is_close = comparison.is_close
    for label, chosen, colour in (("Other events", ~is_close, _DISTANT), ("Close events", is_close, BLUE)):
        if np.isfinite((x + y)[chosen]).any():
            chart.cloud(x[chosen], y[chosen], colour)
            chart.drawing.key(label, area(colour), shape="circle")
    chart.line(chart.x, agreed, line(INK, 1.2))
    chart.drawing.key("Model equals measurement", line(INK, 1.2))


def _event_rows(comparison: Comparison) -> Iterator[dict[str, Any]]:
    events = comparison.events
    columns = {
        "height_m": comparison.height_m,
        "slant_m": comparison.measured[3],
        "elevation_deg": comparison.elevation_deg,
        "lamax_db": events.lamax_db,
        "sel_db": events.sel_db,
        "model_lamax_db": comparison.measured[0],
        "model_sel_db": comparison.measured[1],
        "standard_climb_lamax_db": comparison.standard[0],
        "standard_climb_sel_db": comparison.standard[1],
        "standard_climb_height_m": comparison.standard[2],
    }
    for row in np.flatnonzero(comparison.is_compared):
        yield {
            "row": int(events.row[row]),
            "flight": events.flight[row],
            "type": comparison.types[row],
            "monitor": events.monitor[row],
            "close": bool(comparison.is_close[row]),
            "from_track": bool(comparison.has_track[row]),
            **{
                name: round(float(of[row]), 2) if np.isfinite(of[row]) else None
                for name, of in columns.items()
            },
        }
