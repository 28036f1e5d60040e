"""Bringing case counts, matching them by hand, and fitting them."""

import os
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

import pytest
from playwright.sync_api import expect

PASTED = "Tanggal;Kasus\n" + "".join(f"{day:02}/03/2024;{n}\n" for day, n in enumerate([3, 8, 26, 9, 4], 1))


def run_fit(page):
    page.wait_for_selector("#cases-match p")
    page.click("#fit-job .start")
    page.wait_for_selector("#fit-job:is([data-state=done], [data-state=failed])")
    expect(page.locator("#fit-job [role=alert]")).to_be_empty()


def test_pasted_counts_are_questioned_overlaid_and_kept_out_of_the_link(open_page):
    page = open_page("model=measles-community&view.name=fit", size=(360, 740))
    page.fill("#cases-text", PASTED)
    expect(page.locator("#cases-reading [role=alert]")).to_contain_text("2024-03-01 or 2024-01-03")
    page.select_option("#cases-dates", "day-first")
    expect(page.locator("#cases-reading [role=status]")).to_contain_text("2024-03-05, adding up to 50")
    page.wait_for_selector("#cases-match p")
    page.settle()
    before = page.traces("cases")
    assert before[0]["y"] == [3, 8, 26, 9, 4]

    page.drag("coverage", 0.5, 0.1, release=False)
    expect(page.locator("[data-chart=cases] .overlay circle")).to_have_count(5)
    expect(page.locator("[data-chart=cases] .overlay [data-curve]")).to_have_count(1)
    page.mouse.up()
    page.settle()
    assert page.traces("cases")[1]["y"][0] > 2 * before[1]["y"][0]
    assert "cases." not in page.url
    assert page.evaluate("main.scrollWidth <= main.clientWidth")

    page.reload()
    expect(page.locator("#cases-reading [role=status]")).to_contain_text("adding up to 50")
    page.click("#cases-remove")
    expect(page.locator("#cases-by-hand")).to_be_hidden()


def test_the_example_is_fitted_and_moves_the_sliders(open_page):
    page = open_page("view.name=fit")
    page.click("#cases-example")
    expect(page.locator("#cases-reading h3")).to_contain_text("Simulated")
    page.uncheck("#free-cases")
    page.type_value("cases", "3")
    run_fit(page)
    assert len(page.traces("fit")) == 4
    page.click("#fit-apply")
    page.settle()
    page.wait_for_selector("#fit-job[data-state=done]")
    page.click("#fit-ranges")
    page.settle()
    entries = {key: value for key, [value] in parse_qs(urlsplit(page.url).query).items()}
    low, high = map(float, entries["range.contagiousness"].split(":"))
    assert low < 13 < high
    assert float(entries["contagiousness"]) == pytest.approx(13, rel=0.03)
    assert float(entries["fit.reporting"]) == pytest.approx(0.6, rel=0.05)


@pytest.mark.parametrize(
    ("name", "query", "column", "total"),
    [
        ("measles_hagelloch_1861_daily", "model=measles-community&preset=hagelloch", "prodrome_onsets", 188),
        ("mumps_harvard_2016_daily", "model=mumps-campus&preset=harvard", None, 187),
        ("measles_texas_2025_weekly", "model=measles-community&preset=texas", None, 803),
    ],
)
def test_real_outbreaks(open_page, name, query, column, total):
    if not os.environ.get("AMBANG_TEST_DATA"):
        pytest.skip("AMBANG_TEST_DATA is not set")
    page = open_page(f"{query}&view.name=fit")
    page.set_input_files("#cases-file", Path(os.environ["AMBANG_TEST_DATA"]) / "outbreaks" / f"{name}.csv")
    if column:
        page.select_option("#cases-column", column)
    expect(page.locator("#cases-reading [role=status]")).to_contain_text(f"adding up to {total}.")
    run_fit(page)
    expect(page.locator("#fit-verdict")).not_to_contain_text("Do not use")
    page.click("#fit-apply")
    page.settle()
    matched = page.inner_text("#cases-match").split()[3]
    assert float(matched) == pytest.approx(total, rel=0.1)
