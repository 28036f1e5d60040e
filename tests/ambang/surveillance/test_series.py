"""Case counts as people save them: read rightly, or refused with the cause."""

import io
import os
import random
import zipfile
from datetime import date, datetime, timedelta
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import ambang
from ambang.cli import main
from ambang.errors import AmbangError, LimitError
from ambang.files import spreadsheet
from ambang.files.spreadsheet import read_sheets
from ambang.surveillance.reading import Ambiguous, Reading
from ambang.surveillance.series import find_tables, read_series

DAYS = {"2024-01-30": 5, "2024-01-31": 1234, "2024-02-01": 310}
WEEKS = {"2020-12-21": 4, "2020-12-28": 9, "2021-01-04": 2}
STEPS = {"1": 4, "2": 9, "3": 2}
PLAIN = "date,cases\n2024-01-30,5\n2024-01-31,1234\n2024-02-01,310\n"


def series(text, **options):
    data = text if isinstance(text, bytes) else text.encode()
    return read_series(find_tables(read_sheets(data)), Reading(**options))


def read(text, **options):
    found = series(text, **options)
    return dict(zip(map(found.label, found.times), found.counts.tolist(), strict=True))


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("separator", [",", ";", "\t", "|"])
def test_encodings_and_separators(encoding, separator):
    text = PLAIN.replace(",", separator).replace("cases", "déclarés").replace("\n", "\r\n")
    assert read(text.encode(encoding), column="déclarés") == DAYS


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Kasus campak, Bone\nTahun;2024\n\nNo;Tanggal;Kasus\n1;30/01/2024;5\n\n"
         "2;31/01/2024;1.234\n3;01/02/2024;310\n;Jumlah;1.549\nSumber: Dinkes", DAYS),
        ('date,cases\n2/1/24,310\n1/31/24,"1,234"\n1/30/24,5\n,"1,549"', DAYS),
        ("Tanggal;Kasus\nSelasa, 30 Januari 2024;5\nRabu, 31 Jan 2024;1 234\n1-Peb-24;310,0", DAYS),
        ('date,cases\n"Jan 30th, 2024",5\n"January 31, 2024",1.234e3\n2024-02-01T09:30:00Z,310', DAYS),
        ("date,cases\n45321,5\n45322,1234\n45323,310", DAYS),
        ("date,cases\n20240130,5\n20240131,1234\n20240201,310", DAYS),
        ("Tahun,Bulan,Tanggal,Kasus\n2024,Januari,30,5\n,,31,1234\n,Februari,1,310", DAYS),
        ("district,2024-01-30,2024-01-31,2024-02-01\nBone,5,1234,310", DAYS),
        ("Tanggal,Kasus\n1,2\n2024-01-30,5\n2024-01-31,1234\nTanggal,Kasus\n2024-02-01,310", DAYS),
        ("|date|cases|\n|---|---|\n| 2024-01-30 | 5 |\n| 2024-01-31 | 1234 |\n| 2024-02-01 | 310 |", DAYS),
        ("date   new cases\n30 Jan 2024   5\n31 Jan 2024   1234\n1 Feb 2024   310", DAYS),
        (PLAIN.removeprefix("date,cases\n"), DAYS),
        (PLAIN.replace("cases\n", "cases\nTotal,1549\n"), DAYS),
        ("week,cases\n2020-W52,4\n2020w53,9\nMinggu ke-1 2021,2", WEEKS),
        ("week,cases\n202052,4\n202053,9\n202101,2", WEEKS),
        ("week,cases\n2020-52,4\n2020-53,9\n2021-01,2", WEEKS),
        ("Tahun,Minggu,Kasus\n2020,52,4\n2020,53,9\n2021,1,2", WEEKS),
        ("month,cases\n2023-12,4\nJan 2024,9", {"2023-12-01": 4, "2024-01-01": 9}),
        ("week,cases\n51,4\n52,9\n1,2", {"51": 4, "52": 9, "53": 2}),
        ("Periode,Kasus\nMinggu 1,4\nMinggu 2,9\nMinggu 3,2", STEPS),
        ("Bulan,Kasus\nJanuari,4\nFebruari,9\nMaret,2", STEPS),
        ("t;I\n0,5;1,25\n1;2,5\n1,5;1,125", {"0.5": 1.25, "1": 2.5, "1.5": 1.125}),
        ("4\n9\n2", STEPS),
    ],
)  # fmt: skip
def test_ways_of_writing_a_table(text, expected):
    assert read(text) == expected


def test_years_as_headings_and_repeated_names():
    assert read("Kasus campak\nMinggu,2023,2024\n1,7,4\n2,8,9\n3,1,2", column="2024") == STEPS
    grouped = ",Bone,,Gowa,\nday,cases,deaths,cases,deaths\n1,7,0,4,0\n2,8,0,9,1\n3,1,0,2,0"
    assert read(grouped, column="Gowa cases") == STEPS
    with pytest.raises(AmbangError, match="Bone cases, Gowa cases"):
        read(grouped, column="cases")


def test_a_table_on_a_later_sheet():
    rows = [[None, datetime.fromisoformat(day), count] for day, count in DAYS.items()]
    data = workbook(
        Cover=[["Laporan"], ["Tahun", 2024]], Data=[["Campak"], [], [None, "Tanggal", "Kasus"], *rows]
    )
    assert read(data) == DAYS


def test_working_beside_the_table_is_left_alone():
    assert (
        read(workbook(Data=[["t", "n"], [1, 4, 15], [2, 9, None, "Total", 15], [3, 2]]), column="n") == STEPS
    )


def test_dates_that_excel_swapped_are_swapped_back():
    rows = [["date", "cases"], ["30/01/2024", 5], ["31/01/2024", 1234], [date(2024, 1, 2), 310]]
    assert read(workbook(Data=rows)) == DAYS


@pytest.mark.parametrize(
    ("text", "answer", "expected"),
    [
        ("date,n\n01/02/2024,4\n02/02/2024,9", {"dates": "month-first"}, {"2024-01-02": 4, "2024-02-02": 9}),
        ("date,n\n24/01/13,4\n24/01/14,9", {"dates": "year-first"}, {"2024-01-13": 4, "2024-01-14": 9}),
        ("t;n\n1;1.234\n2;2.500", {"decimal": "comma"}, {"1": 1234, "2": 2500}),
        ("t;n\n1;2\n2;2,500", {"decimal": "comma"}, {"1": 2, "2": 2.5}),
        ("t,a,b\n1,0,4\n2,0,9\n3,0,2", {"column": "B"}, STEPS),
        ("t,n\n1,4\n2,5\n2,4\n3,2", {"repeats": "sum"}, STEPS),
        (
            workbook(A=[["t", "n"], [1, 1], [2, 1]], B=[["t", "n"], [1, 4], [2, 9], [3, 2]]),
            {"sheet": "B"},
            STEPS,
        ),
    ],
    ids=range(7),
)
def test_a_doubtful_reading_is_asked_about(text, answer, expected):
    with pytest.raises(Ambiguous, match=f"--{next(iter(answer))} "):
        read(text)
    assert read(text, **answer) == expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (PLAIN.replace("1234", "about 12"), "Row 3: 'about 12'"),
        (PLAIN.replace("1234", "12²"), "Row 3: '12²'"),
        (PLAIN.replace("01-31", "02-31"), "Row 3: '2024-02-31'"),
        (PLAIN.replace("01-30", "13-30"), "Row 2: '2024-13-30'"),
        (PLAIN.replace("2024-01-31", ""), "Row 3"),
        (PLAIN.replace("1234", "1,234"), "Row 3 has more cells"),
        ("t,n,note\n1,5,ok\n2,1,234,late\n3,7,ok", "Row 3 has more cells"),
        (PLAIN.replace("1234", '"1234'), "Row 3 has a quotation mark"),
        (PLAIN.replace("1234", "-99"), "At row 3"),
        ("No,Tanggal,Kasus\n1,3 Jan,4\n2,4 Jan,9", "Row 2: '3 Jan'"),
        ("date,n\n13/01/2024,4\n14/01/2024,4\n01/15/2024,9", "Row 4"),
        ("t;n\n1;1,5\n2;2.5", "mixes decimal marks"),
        ("date,cases\n", "No table"),
        ("", "empty"),
        (b"%PDF-1.7", "not a CSV"),
        (b"PK\x03\x04 cut short", "damaged"),
    ],
)
def test_a_mistake_is_refused_at_its_place(text, cause):
    with pytest.raises(AmbangError, match=cause):
        read(text)


def test_missing_stays_missing():
    text = "t,n\n1,4\n2,\n3,NA\n5,2"
    assert read(text) == {"1": 4, "5": 2}
    assert read(text, gaps="zero") == {"1": 4, "2": 0, "4": 0, "5": 2}


def test_revisions_come_off_the_latest_cases():
    assert read("t,n\n1,10\n2,\n3,25\n4,22\n5,30", cumulative=True) == {"1": 10, "3": 12, "4": 0, "5": 8}
    assert read("t,n\n1,10\n2,2\n3,-3\n4,8") == {"1": 9, "2": 0, "3": 0, "4": 8}
    with pytest.raises(AmbangError, match="whether the counts are cumulative"):
        read("t,n\n1,10\n2,80\n3,20", cumulative=True)


def test_running_totals_are_suspected_but_early_growth_only_weakly():
    def doubt(counts):
        return series("t,n\n" + "".join(f"{t},{n}\n" for t, n in enumerate(counts, 1))).doubt

    assert doubt([1, 5, 20, 60, 90, 99, 100]).strong
    assert doubt([t * t for t in range(40)]).strong
    assert not doubt([1, 2, 4, 8, 16, 32, 64]).strong
    assert doubt([1, 5, 20, 60, 20, 5, 1]) is None


def test_limits():
    with pytest.raises(LimitError, match="2 MB"):
        read_sheets(b"1,2\n" * 600_000)
    with pytest.raises(LimitError, match="columns"):
        read_sheets(b"1," * 5_000)
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", bytes(spreadsheet.UNPACKED_BYTES + 1))
    with pytest.raises(LimitError, match="unpacks"):
        read_sheets(packed.getvalue())


def test_the_command_and_a_data_frame(tmp_path, capsys):
    path = tmp_path / "cases.csv"
    path.write_text(PLAIN, encoding="utf-8")
    assert main(["cases", str(path), "--column", "cases"]) == 0
    assert capsys.readouterr().out == PLAIN
    assert main(["cases", str(path), "--column", "casse"]) == 1
    assert "Did you mean 'cases'" in capsys.readouterr().err
    assert ambang.cases(pd.DataFrame({"t": [1, 2], "n": [1.234, 2.5]}))["cases"].tolist() == [1.234, 2.5]


def test_fuzzed_files_give_a_reading_or_a_refusal():
    rng = random.Random(6)
    days = [date(2024, 1, 20) + timedelta(i) for i in range(14)]
    seeds = [
        PLAIN.encode(),
        (
            "Judul\n\nNo;Tanggal;Kasus\n" + "".join(f"{d.day};{d:%d/%m/%y};{d.day}.100\n" for d in days)
        ).encode(),
        b"Tahun,Minggu,Kasus\n2020,52,4\n2020,53,9\n2021,1,2\nTotal,,15",
        b"t\ta\tb\n0\t1\t\n0.5\t2\t1\n1\t3\t1\n40\t1\t1",
        b"month,n\n2023-11,1\n2023-12,4\n2024-05,9",
        workbook(Data=[["date", "n"], *([d, d.day] for d in days)]),
    ]
    pieces = [
        *'",;\t\n-./0919 ',
        "\r",
        "\x00",
        "1e30",
        "1e-300",
        "9999",
        "W53",
        "Mei",
        "NA",
        "Total",
        "é",
        "٣",
    ]
    outcomes = set()
    for _ in range(int(os.environ.get("AMBANG_FUZZ", 1000))):
        data = bytearray(rng.choices(seeds, [5, 5, 5, 5, 5, 1])[0])
        for _ in range(rng.randint(1, 5)):
            at = rng.randrange(len(data) + 1)
            data[at : at + rng.choice([0, 0, 1, 2, 12])] = rng.choice([*pieces, ""]).encode()
        options = rng.choice(
            [{}, {"cumulative": True}, {"gaps": "zero"}, {"repeats": "sum"}, {"column": "a"}]
        )
        try:
            found = series(bytes(data), **options)
        except AmbangError as refusal:
            outcomes.add("refused")
            assert "\n" not in str(refusal)
        else:
            outcomes.add("read")
            assert (found.counts >= 0).all() and (found.times[1:] > found.times[:-1]).all(), data
            assert all(map(found.label, found.times))
    assert outcomes == {"read", "refused"}


@pytest.fixture
def as_saved():
    if not os.environ.get("AMBANG_TEST_DATA"):
        pytest.skip("AMBANG_TEST_DATA is not set")
    return Path(os.environ["AMBANG_TEST_DATA"]) / "as-saved"


def test_survstat_export(as_saved):
    counts = ambang.cases(as_saved / "rki_survstat_measles_Data.csv", "Berlin").set_index("date")["cases"]
    assert (counts.sum(), counts.max()) == (2652, 94)
    assert counts.idxmax().date() == date.fromisocalendar(2015, 4, 1)
    assert list(counts.index) == list(
        pd.date_range("2001-01-01", date.fromisocalendar(2021, 11, 1), freq="7D")
    )


def test_harvard_days_left_out_are_zeros(as_saved):
    frame = ambang.cases(as_saved / "harvard_cases_and_interventions.csv", "# cases")
    assert frame["cases"].sum() == 232
    assert list(frame["date"]) == list(pd.date_range("2016-02-15", "2017-10-07"))


def test_ebola_running_totals(as_saved):
    path = as_saved / "ebola_country_timeseries.csv"
    totals = ambang.cases(path, "Cases_Guinea")["cases"]
    assert (len(totals), totals.iloc[0], totals.iloc[-1], (totals.diff() < 0).sum()) == (93, 49, 2776, 7)
    new = ambang.cases(path, "Cases_Guinea", cumulative=True)
    assert (len(new), new["cases"].sum(), new["cases"].min()) == (93, 2776, 0)
    assert any("revisions (7)" in note for note in new.attrs["notes"])
