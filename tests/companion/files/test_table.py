import datetime
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from taualpha.errors import InputError
from taualpha.files import source
from taualpha.files.options import TableOptions
from taualpha.files.table import Column, column_names, read_table
from taualpha.files.tables.workbook import open_sheets

SERIES = [Column("time", "time"), Column("value", "ratio"), Column("rain_mm", required=False)]


@pytest.fixture
def read(tmp_path):
    def run(content, columns=SERIES, **options):
        path = tmp_path / "table.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path, columns, TableOptions(**options))

    return run


def utc(text):
    return pd.Timestamp(text, tz="UTC")


@given(
    values=st.lists(st.integers(1, 9999), min_size=2, max_size=8),
    separator=st.sampled_from([",", ";", "\t", "|", ", "]),
    comma=st.booleans(),
    quoted=st.booleans(),
    percent=st.booleans(),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252", "utf-32"]),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
    case=st.sampled_from([str.lower, str.upper, str.title]),
    title=st.sampled_from([[], ["Site Müller, 2024", ""], ["sep=;"], ["# 1; 2", "time: noon"]]),
    spelling=st.sampled_from(
        [
            "%Y-%m-%dT%H:%M:%S",
            "%d.%m.%Y %H:%M",
            "%m/%d/%Y %I:%M %p",
            "%d %b %Y %H:%M",
            "%Y%m%dT%H%M",
        ]
    ),
    gap=st.booleans(),
)
def test_every_dialect_gives_the_same_table(
    tmp_path_factory,
    values,
    separator,
    comma,
    quoted,
    percent,
    encoding,
    newline,
    case,
    title,
    spelling,
    gap,
):
    times = pd.date_range("2024-01-13 14:30", periods=len(values), freq="37h")
    rows = [[case("time"), case("value") + " (%)" * percent, case("t_in") + " [°C]"]]
    for time, value in zip(times, values, strict=True):
        numbers = [f"{value / 100:.2f}" if percent else f"{value / 1e4:.4f}", "21.5"]
        rows.append(
            [time.strftime(spelling), *(n.replace(".", ",") if comma else n for n in numbers)]
        )
    mark = '"' if quoted or (comma and "," in separator) else ""
    lines = [separator.join(f"{mark}{cell}{mark}" for cell in row) for row in rows]
    lines[2:2] = [""] * gap
    path = tmp_path_factory.getbasetemp() / "dialect.txt"
    path.write_bytes(newline.join(title + lines).encode(encoding))

    frame = read_table(path, [*SERIES, Column("t_in", unit="degC")]).frame

    assert list(frame["time"]) == list(times.tz_localize("UTC"))
    assert frame["value"].to_numpy() == pytest.approx(np.array(values) / 1e4)
    assert set(frame["t_in"]) == {21.5}
    assert frame.index[-1] == len(title) + len(lines)


@given(st.text(alphabet='0123456789,;.:-/ \t\n"%Te#\0', max_size=60))
def test_any_text_gives_a_table_or_a_message(tmp_path_factory, body):
    path = tmp_path_factory.getbasetemp() / "noise.csv"
    path.write_text(f"time,value\n2024-01-01,0.5\n{body}")
    try:
        outcome = read_table(path, SERIES).frame["time"].iloc[0]
    except InputError as error:
        outcome = str(error)
    assert outcome == utc("2024-01-01") or outcome.startswith(str(path))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("2024-01-31T10:00:00+02:00", "2024-01-31 08:00"),
        ("2024/1/31 10:00 CET", "2024-01-31 09:00"),
        ("31. März 2024 24:00", "2024-04-01 00:00"),
        ("Wed Jan 31 12:05:00 AM 2024", "2024-01-31 00:05"),
        ("31-Jan-24", "2024-01-31"),
        ("01.02.24", "2024-02-01"),
        ("2024年1月31日 10:00", "2024-01-31 10:00"),
        ("45322.5", "2024-01-31 12:00"),
        ("1706695200", "2024-01-31 10:00"),
        ("20240131", "2024-01-31"),
    ],
)
def test_spellings_of_a_time(read, text, expected):
    assert read(f"time;value\n{text};0.9").frame["time"].iloc[0] == utc(expected)


def test_spaces_may_separate_cells_and_split_a_time(read):
    frame = read("time  value\n2024-01-31 10:00  0,9\n").frame
    assert frame.iloc[0].tolist() == [utc("2024-01-31 10:00"), 0.9]


def test_day_and_month_are_never_guessed(read):
    text = "time,value\n01/02/2024,0.9\n02/02/2024,0.8\n"
    with pytest.raises(InputError, match=r"line 2, column 'time'.*ambiguous.*--date-order dmy"):
        read(text)
    assert read(text, date_order="dmy").frame["time"].iloc[0] == utc("2024-02-01")
    assert read(text, date_order="mdy").frame["time"].iloc[0] == utc("2024-01-02")
    assert read(text + "13/02/2024,0.7").frame["time"].iloc[0] == utc("2024-02-01")


def test_local_times_cross_the_changes_of_the_clock(read):
    clocks = ["01:30", "02:30", "02:30", "03:30"]
    text = "time,value\n" + "".join(f"2024-10-27 {clock},0.9\n" for clock in clocks)
    times = read(text, timezone="Europe/Vienna").frame["time"]
    assert list(times) == list(pd.date_range(utc("2024-10-26 23:30"), periods=4, freq="h"))
    with pytest.raises(InputError, match=r"line 2.*does not exist.*--timezone \+01:00"):
        read("time,value\n2024-03-31 02:30,0.9", timezone="Europe/Vienna")


def test_a_zone_in_the_header_and_a_date_in_its_own_column(read):
    table = read("date_UTC;time_UTC;value\n30.04.2017;23:00;0,9", timezone="+05:30")
    assert table.frame["time"].iloc[0] == utc("2017-04-30 23:00")


def test_a_mark_that_may_group_thousands_needs_evidence(read):
    columns = [Column("a"), Column("b", required=False)]
    with pytest.raises(InputError, match=r"line 2, column 'a'.*--decimal comma"):
        read("a\tc\n1,234\t1\n", columns)
    assert read("a\tc\n1,234\t1\n", columns, decimal="comma").frame["a"].iloc[0] == 1.234
    assert read("a\tb\n1,234\t0.5\n", columns).frame["a"].iloc[0] == 1234
    assert read("a\tb\n1,234\t0,5\n", columns).frame["a"].iloc[0] == 1.234
    assert read("a;b\n1.234,5;1 234,5\n", columns).frame.iloc[0].tolist() == [1234.5, 1234.5]


def test_units_in_headers_rows_and_cells_are_converted(read):
    columns = [Column("t_in", unit="degC"), Column("mass_flow", unit="kg/s"), Column("theta_deg")]
    for text in (
        "T in (K),mass_flow [kg/h],theta_rad\n300,1800,0.5",
        "t_in,mass_flow,Theta\nK,kg h-1,rad\n300,1800,0.5",
        "t_in,mass_flow,θ\n80.33 °F,30 kg/min,28.6479°",
    ):
        assert read(text, columns).frame.iloc[0].tolist() == pytest.approx([26.85, 0.5, 28.6479])


def test_percent_is_assumed_aloud_and_settled_by_an_option(read):
    table = read("time,value\n2024-01-01,95\n2024-01-02,94")
    assert table.frame["value"].tolist() == [0.95, 0.94]
    assert "percent" in table.warnings[0]
    assert read("time,value\n2024-01-01,0.77", unit="percent").frame["value"].iloc[0] == 0.0077


def test_blanks_errors_and_logger_codes_are_missing_values(read):
    cells = ["", "NAN", "#DIV/0!", "n/a", "INF", "-7999", "2"]
    table = read("time,value,rain_mm\n" + "".join(f"2024-01-01,1,{cell}\n" for cell in cells))
    assert table.frame["rain_mm"].isna().tolist() == [True] * 6 + [False]
    assert "-7999" in table.warnings[0]


def test_totals_comments_and_repeated_headers_are_no_data(read):
    table = read("time,value\n2024-01-01,0.5\n# wash\ntime,value\n,\n2024-01-02,0.4\nTotal,0.9\n")
    assert table.frame["value"].to_dict() == {2: 0.5, 6: 0.4}


def test_flags_and_quoted_text(read):
    columns = [Column("cleaned", "flag"), Column("note", "text")]
    frame = read('cleaned,note\n1.0,"a, b"\nNo,"two\nlines"\nTRUE, x \n,y\n', columns).frame
    assert frame["cleaned"].tolist() == [True, False, True, False]
    assert frame["note"].to_dict() == {2: "a, b", 3: "two\nlines", 5: "x", 6: "y"}


def test_toa5(read, tmp_path):
    table = read(
        '"TOA5","Roof","CR1000","1","OS","CPU:a.CR1","2","Min"\n"TIMESTAMP","RECORD","T_Avg"\n'
        '"TS","RN","Deg F"\n"","","Avg"\n'
        '"2024-01-01 00:01:00",0,212\n"2024-01-01 00:02:00",1,"NAN"\n',
        [Column("time", "time"), Column("T_Avg", unit="degC")],
    )
    assert table.frame["T_Avg"].to_dict() == pytest.approx({5: 100, 6: np.nan}, nan_ok=True)
    assert table.warnings == ()
    assert column_names(tmp_path / "table.csv") == ["TIMESTAMP", "RECORD", "T_Avg"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("time,value\n", "line 1: the header has no data rows"),
        ("time,valu\n2024-01-01,1\n", "no column 'value'; its columns are 'time', 'valu'"),
        ("time,value,Value\n2024-01-01,1,1\n", "columns 2 and 3 could both be 'value'"),
        ("time,value\n2024-01-01,1\n\n2024-01-02,abc\n", "line 4, column 'value': 'abc' is not a"),
        ("time,value\n2024-01-01,abc\n2024-01-02,1\n", "line 2, column 'value': 'abc' is not a"),
        ("time,value\n2024-01-01,0.9 1\n", "'0.9 1' is not a number"),
        ("time,value\n2024-01-01,0,95\n", "line 2: has 3 cells.*decimal comma"),
        ("time,value\n2024-02-30,1\n", "line 2, column 'time': '2024-02-30' is not a date"),
        ("time,value\n2024-01-01 10:00 IST,1\n", "time zone 'IST' is unknown or ambiguous"),
        ("time,value\n2024-01-01 10:00 Europe/Vienna,1\n", "--timezone"),
        ("time,value\n10:00,1\n", "has no date"),
        ('time,value\n2024-01-01,"1\n2024-01-02,1\n', "line 2: a quote opens and never closes"),
        ("time,value\n2024-01-01,95%\n2024-01-02,0.9\n", "only some cells are in percent"),
        ("time,value\n" + "2024-01-01,0.9\n" * 2 + "2024-01-03,95\n", "--unit percent"),
        ("time,value,rain (kg/s)\n2024-01-01,1,1\n", "kg/s is a unit of mass flow"),
        (bytes(range(256)) * 4, "binary file"),
        (b"\xd0\xcf\x11\xe0" + bytes(100), "old Excel"),
        (b"PK\x03\x04 broken", "damaged workbook"),
    ],
)
def test_refusals_name_the_file_the_place_and_the_cause(read, content, message):
    with pytest.raises(InputError, match=f"table.csv.*{message}"):
        read(content)


def test_a_large_table_keeps_its_line_numbers(read):
    rows = ["2024-01-01 00:00:00,0.912345678901234,1.5"] * 60_000
    rows[30_000] = ""
    frame = read("\n".join(["time,value,rain_mm", *rows])).frame
    assert (len(frame), frame.index[-1], frame["rain_mm"].sum()) == (59_999, 60_001, 89_998.5)
    rows[-5] = "2024-01-01 00:00:00,x,1"
    with pytest.raises(InputError, match="line 59997, column 'value'"):
        read("\n".join(["time,value,rain_mm", *rows]))


@pytest.fixture
def workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes on the campaign"])
    sheet = book.create_sheet("Data")
    for row in (
        ["Roof"],
        [],
        ["Time", "Value (%)"],
        [datetime.datetime.fromisoformat("2024-01-31T10:00"), 0.951],
    ):
        sheet.append(row)
    sheet["B4"].number_format = "0.0%"
    book.save(tmp_path / "book.xlsx")
    return (tmp_path / "book.xlsx").rename(tmp_path / "book.dat")


def test_a_workbook_is_known_by_content_and_its_sheet_by_its_columns(workbook):
    frame = read_table(workbook, SERIES).frame
    assert frame.to_dict("index") == {4: {"time": utc("2024-01-31 10:00"), "value": 0.951}}
    with pytest.raises(InputError, match="--sheet takes one of: Sheet, Data"):
        read_table(workbook, SERIES, TableOptions(sheet="other"))


def test_size_limits(workbook, tmp_path):
    with zipfile.ZipFile(workbook, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/large.xml", bytes(3_000_000))
    with pytest.raises(InputError, match="unpacks to 3 MB, and the size limit is 2 MB"):
        open_sheets(workbook, None, limit_bytes=2_000_000)
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(source.TABLE_LIMIT_BYTES + 1)
    with pytest.raises(InputError, match="size limit is 2,000 MB"):
        read_table(tmp_path / "huge.csv", SERIES)
    with pytest.raises(InputError, match="is not a file"):
        read_table(tmp_path, SERIES)
