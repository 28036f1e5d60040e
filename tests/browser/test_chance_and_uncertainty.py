"""The two views of many runs, through the real job queue."""

from urllib.parse import parse_qs, urlsplit

from playwright.sync_api import expect

import ambang


def run(page, key, state="done"):
    page.click(f"#{key}-job .start")
    page.wait_for_selector(f"#{key}-job[data-state={state}]")


def test_chance_asks_for_a_population_and_draws_the_runs_of_its_seed(open_page):
    page = open_page("model=sir&view.name=chance&chance.runs=50&chance.seed=9", size=(360, 740))
    expect(page.locator("#chance-hint")).to_contain_text("Enter a population")
    page.type_value("chance.population", "500")
    run(page, "chance")
    expect(page.locator("#chance-import")).to_contain_text("theory gives 50%")
    runs = ambang.simulate("sir", runs=50, seed=9, population=500)
    assert page.traces("chance-runs")[0]["y"] == runs.I[runs.run == 1].tolist()
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    page.type_value("chance.seed", "10")
    page.wait_for_selector("#chance-job[data-state=stale]")


def test_a_range_is_typed_into_the_link_and_compared_with_a_pin(open_page):
    page = open_page(
        "model=sir&view.name=uncertainty&lang=id&pin.1=pin.name%3DCepat%26model%3Dsir%26gamma%3D0.5"
    )
    page.get_by_text("Tambah rentang").click()
    page.locator("#uncertainty-add button").first.click()
    boxes = page.locator("[data-range]")
    expect(boxes.first).to_have_value("0,4")
    boxes.first.fill("0,2")
    boxes.first.press("Tab")
    page.settle()
    run(page, "uncertainty")
    assert parse_qs(urlsplit(page.url).query)["range.beta"] == ["0.2:0.6"]
    # R0 is beta/0.25, which is above 1 on seven eighths of the range.
    expect(page.locator("#uncertainty-verdict p").first).to_contain_text("88%")
    expect(page.locator("#uncertainty-verdict p", has_text="Cepat")).to_contain_text("100%")
    page.click("#undo")
    expect(boxes.first).to_have_value("0,4")
