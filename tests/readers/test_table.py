import gzip
import io
import zipfile
from datetime import UTC, datetime

import numpy as np
import pandas as pd
import pytest
from openpyxl import Workbook

from quietclimb.data import limits
from quietclimb.data.errors import InputError
from quietclimb.data.grid import Grid
from quietclimb.data.readers.tables.table import read_table
from quietclimb.data.readers.tables.text import read_text
from quietclimb.data.scenario.sources import TableFile

CLEAN = "name,lat,lon,people\nZürich,47.5,8.25,1234.5\nBern,46.75,7.5,12\n"
EUROPEAN = "name;lat;lon;people\nZürich;47,5;8,25;1.234,5\nBern;46,75;7,5;12\n"
ROWS = [["name", "lat", "lon", "people"], ["Zürich", 47.5, 8.25, 1234.5], ["Bern", 46.75, 7.5, "12"]]


def table(content, wanted=(), **options):
    content = content.encode() if isinstance(content, str) else content
    return read_table(TableFile(path="a.csv", **options), wanted, content)


def column(*values, **options):
    return table("id;v\n" + "".join(f"x;{value}\n" for value in values), **options)


def workbook(**sheets):
    book, buffer = Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(buffer)
    return buffer.getvalue()


def zipped(text):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("folder/a.csv", text)
        archive.writestr("__MACOSX/folder/._a.csv", "junk")
    return buffer.getvalue()


FORMS = {
    **{codec: CLEAN.encode(codec) for codec in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")},
    "semicolons": EUROPEAN,
    "sep line": "sep=;\r\n" + EUROPEAN.replace("\n", "\r\n"),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", "   "),
    "old Mac": CLEAN.replace("\n", "\r"),
    "title": "Towns, 2024\n\nExported,,,\n" + CLEAN,
    "empty rows": CLEAN.replace("\nBern", "\n\n,,,\nBern") + "\nSource: the census\n",
    "case": CLEAN.replace("name,lat,lon,people", " NAME , Latitude (°) ,LONG,People"),
    "thousands": CLEAN.replace("1234.5", '"1,234.5"'),
    "thin spaces": CLEAN.replace("1234.5", "1\u202f234.5"),
    "units row": CLEAN.replace("people\n", "people\n,deg,deg,\n"),
    "joined files": CLEAN.replace("Bern", "name,lat,lon,people\nBern"),
    "total row": CLEAN + "Total,94.25,15.75,1246.5\n",
    "full width": CLEAN.replace("12\n", "\uff11\uff12\n"),
    "trailing commas": CLEAN.replace("\n", ",,\n"),
    "zip": zipped(CLEAN),
    "excel": workbook(notes=[["Read me"]], data=[["Towns"], [], *ROWS]),
    "parquet": pd.read_csv(io.StringIO(CLEAN)).to_parquet(),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("wanted", [(), ("name", "people")])
def test_every_form_reads_alike(form, wanted):
    read = table(FORMS[form], wanted)
    assert read.text(read.find(["name"])).tolist() == ["Zürich", "Bern"]
    assert np.array(read.positions()).tolist() == [[47.5, 46.75], [8.25, 7.5]]
    assert read.numbers(read.find(["people"])).tolist() == [1234.5, 12]


def test_real_tables_agree_with_pandas(shared):
    for path, separator in (
        (shared / "anp-2.3/NPD_data.csv", ";"),
        (shared / "terrain/hk_peaks_osm.csv", ","),
    ):
        ours, theirs = read_table(TableFile(path=path)), pd.read_csv(path, sep=separator)
        for header in theirs.select_dtypes("number"):
            np.testing.assert_allclose(ours.numbers(header), theirs[header], rtol=1e-12)


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        (["1,234", "0,5"], [1.234, 0.5]),
        (["1,234", "1,234,567"], [1234, 1234567]),
        (["1.234", "5678"], [1.234, 5678]),
        (
            [
                "1'234'567",
                "\u22125",
                "1,5E-3",
            ],
            [1234567, -5, 0.0015],
        ),
        (["-", "n/a", "", "7"], [np.nan, np.nan, np.nan, 7]),
    ],
)
def test_numbers(values, expected):
    np.testing.assert_array_equal(column(*values).numbers("v"), expected)


def test_a_doubtful_number_is_refused_until_it_is_settled():
    with pytest.raises(InputError, match=r"row 2, column 'v': '1,234'.*`decimal`"):
        column("1,234", "12").numbers("v")
    assert column("1,234", decimal=",").numbers("v") == [1.234]
    assert column("1,234", decimal=".").numbers("v") == [1234]
    assert column("1.234", "12").numbers("v", counts=True).tolist() == [1234, 12]


@pytest.mark.parametrize("value", ["12 people", "1e999", "inf", "1.2.3"])
def test_a_bad_number_names_its_row(value):
    with pytest.raises(InputError, match=r"a\.csv, row 4, column 'v'"):
        table(f"id;v\nx;1.5\n\nx;{value}\n").numbers("v")


@pytest.mark.parametrize(
    ("lat", "lon"),
    [
        ("221836S", "1135436W"),
        ("S221836.00", "W1135436.00"),
        ("22°18'36\"S", "113°54\u203236\u2033 W"),
        ("S22 18.6", "W113 54,6"),
        ("-22:18:36", "-113:54:36"),
        ("2218.6S", "11354.6W"),
        ("22.31 s", "246.09"),
        ("22d18m36sS", "113.91°W"),
    ],
)
def test_angles(lat, lon):
    np.testing.assert_allclose(table(f"lat;lon\n{lat};{lon}\n").positions(), [[-22.31], [-113.91]])


@pytest.mark.parametrize("pair", ["22.31,113.91", "22,31 113,91", "221836N 1135436E", "POINT (113.91 22.31)"])
def test_a_position_in_one_cell(pair):
    np.testing.assert_allclose(table(f"name;position\nA;{pair}\n").positions(), [[22.31], [113.91]])


@pytest.mark.parametrize("lat", ["113.9", "1135436E", "226136N", "-22 18 N", "17.0-", "17 30 -", "17.0)"])
def test_a_bad_latitude_names_the_options(lat):
    with pytest.raises(InputError, match=r"not a latitude.*`lat_column`.*`crs`"):
        table(f"lat;lon\n{lat};22.3\n").positions()


def test_projected_coordinates():
    amersfoort = table("x,y\n155000,463000\n", crs="EPSG:28992").positions()
    np.testing.assert_allclose(amersfoort, [[52.15517], [5.38721]], atol=2e-5)


@pytest.mark.parametrize(
    "spelling",
    [
        "2024-01-23T19:22:55Z",
        "2024-01-23 20:22:55.000+01:00",
        "23/01/2024 19:22:55",
        "1/23/2024 7:22:55 PM",
        "23.01.24 19:22:55",
        "23-Jan-2024 19:22:55 UTC",
        "January 23rd, 2024 19:22:55",
        "Tue Jan 23 19:22:55 2024",
        "20240123T192255Z",
        "1706037775",
        "1706037775000",
    ],
)
def test_dates(spelling):
    assert column(spelling).seconds("v") == [datetime(2024, 1, 23, 19, 22, 55, tzinfo=UTC).timestamp()]


def test_dates_that_read_two_ways():
    days = ("01/02/2024 23:59:00", "02/02/2024 00:01:00")
    with pytest.raises(InputError, match="`day_first`"):
        column(*days).seconds("v")
    assert np.diff(column(*days, day_first=True).seconds("v")) == [120]
    assert np.diff(column("45314.5", "45314.5025").seconds("v")) == pytest.approx([216])
    assert np.diff(column("23:59:00", "00:01:00").seconds("v")) == [120]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a,b\n1,2\n3,4,5\n", "row 3: there are more cells"),
        ('a,b\n1,2\n"3,4\n', "quote is not closed"),
        ("1,2\n3,4\n", "no header"),
        ("\n\n", "no table"),
        (b"\x89PNG\0\x01\x02\x03\x04\x05\x06\x07", "not text"),
        (b"\xd0\xcf\x11\xe0", "Save it as .xlsx"),
        (workbook(one=ROWS, two=ROWS), "Set `sheet` to one of: one, two"),
    ],
    ids=range(7),
)
def test_refusals(content, message):
    with pytest.raises(InputError, match=message):
        table(content)


def test_two_columns_of_one_name_are_refused():
    with pytest.raises(InputError, match="could each be 'lat'"):
        table("lat,lat,lon\n1,2,3\n").positions()


def test_code_pages(tmp_path):
    text = "name;people\nМосква;1\nНижний Новгород;2\nЕкатеринбург;3\n"  # noqa: RUF001
    (tmp_path / "a").write_bytes(gzip.compress(text.encode("cp1251")))
    assert read_text(tmp_path / "a") == read_text(tmp_path / "a", "cp1251") == text
    assert "`encoding`" in table(text.encode("cp1251")).warnings[0]


def test_limits(tmp_path, monkeypatch):
    limits.check_grid(Grid(0, 0, 100, 4250, 1250))
    with pytest.raises(InputError, match="limit is 10,000,000"):
        limits.check_grid(Grid(0, 0, 500, 20_000, 20_000))
    with (tmp_path / "big").open("wb") as file:
        file.truncate(limits.FILE_BYTES + 1)
    with pytest.raises(InputError, match="limit"):
        read_text(tmp_path / "big")
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 1000)
    for packed in (gzip.compress(CLEAN.encode() * 100), zipped(CLEAN * 100)):
        (tmp_path / "packed").write_bytes(packed)
        with pytest.raises(InputError, match="unpacks to"):
            read_table(TableFile(path=tmp_path / "packed"))
