import csv
import io
from html import escape

import pytest
from openpyxl import load_workbook

import ambang
from ambang.components.live import reply
from ambang.components.page import link
from ambang.components.server import create_app
from ambang.scenario import Scenario

NAMES = ["=1+1", "+62 team", "@home;=2", "-5", "<script>alert(1)</script> é\x07"]


@pytest.fixture(scope="module")
def client():
    return create_app().server.test_client()


def query(**more):
    pinned = Scenario.of(ambang.load("measles-community"), {"coverage": 0.8})
    entries = {f"pin.{i}": link.pin_entry(name, pinned) for i, name in enumerate(NAMES, 1)}
    return link.write({"model": "measles-community", "change.1": "doses=50@30:90", **entries, **more})


def rows_of(response):
    return list(csv.DictReader(io.StringIO(response.data.decode("utf-8-sig"))))


def test_chart_csv_and_workbook_hold_the_same_numbers(client):
    chart = reply(query(), dragging=False)["charts"]["timeseries"]["data"]
    rows = [row for row in rows_of(client.post("/download/csv", data=query())) if row["scenario"] == "Now"]
    book = load_workbook(io.BytesIO(client.post("/download/xlsx", data=query()).data))
    head, *cells = book["Curves"].values
    for name, trace in zip(ambang.load("measles-community").compartments, chart, strict=False):
        assert [(float(row["t"]), float(row[name])) for row in rows] == list(
            zip(trace["x"], trace["y"], strict=True)
        )
        assert [row[head.index(name)] for row in cells if row[0] == "Now"] == pytest.approx(
            trace["y"], rel=1e-15
        )
    drawn = reply(query(**{"view.name": "compare"}), dragging=False)["charts"]["compare-rt"]["data"][-1]
    assert {(float(row["t"]), float(row["rt"])) for row in rows} <= set(
        zip(drawn["x"], drawn["y"], strict=True)
    )
    total = next(row[-1] for row in book["Outcomes"].values if row[0] == "New infections")
    assert float(rows[-1]["infections"]) == pytest.approx(total, rel=1e-6)
    assert sum(row[3] for row in book["New cases"].values if row[0] == "Now") == pytest.approx(
        total, rel=1e-6
    )


def test_names_stay_text_in_the_csv(client):
    names = list(
        dict.fromkeys(row["scenario"] for row in rows_of(client.post("/download/csv", data=query())))
    )
    assert names == [*(f"'{name}" for name in NAMES[:4]), "<script>alert(1)</script> é ", "Now"]


def test_names_stay_text_in_the_workbook(client):
    book = load_workbook(io.BytesIO(client.post("/download/xlsx", data=query(lang="id")).data))
    assert [cell.value for cell in book["Hasil"][1][1:5]] == NAMES[:4]
    assert "f" not in {cell.data_type for sheet in book for row in sheet.iter_rows() for cell in row}


def test_the_report_has_the_scenario_outcomes_and_sources_as_text(client):
    made = client.post("/download/html?base=javascript:alert(1)", data=query()).json
    text = made["html"]
    assert "<script" not in text and "javascript:" not in text and escape(NAMES[-1]) in text
    assert all(
        part in text for part in ["from day 30 to 90", "Cases averted", "Cochrane", "not as a forecast"]
    )
    assert text.count("<img") == len(made["figures"]) == 4


@pytest.mark.parametrize("kind", ["csv", "xlsx", "html", "json"])
def test_a_model_without_infection_downloads_and_a_bad_value_is_refused(client, kind):
    text = 'horizon = 5\n[compartments]\nA = { initial = 1 }\n[[flows]]\nfrom = "A"\nrate = "A"'
    assert client.post(f"/download/{kind}", data=f"model.text={link.pack(text)}").status_code == 200
    refusal = client.post(f"/download/{kind}", data="model=sir&beta=-1")
    assert refusal.status_code == 422 and "beta cannot be negative" in refusal.text
