"""The views of the Analyse section."""

from pathlib import Path
from urllib.parse import parse_qs, urlsplit

import pytest
from playwright.sync_api import expect

from ambang.components.page.link import pack

MUMPS = "model=mumps-siqr&preset=endemic"


def entries(page):
    return {key: value for key, [value] in parse_qs(urlsplit(page.url).query).items()}


def choose(page, key, value):
    page.select_option(f'select[data-key="{key}"]', value)
    page.settle()


def show(page, view):
    page.click(f"button[data-view={view}]")
    page.settle()


def click_chart(page, name, across, up):
    box = page.locator(f"[data-chart={name}] .nsewdrag").bounding_box()
    page.mouse.click(box["x"] + across * box["width"], box["y"] + (1 - up) * box["height"])
    page.settle()


def test_sensitivity_variation_and_map_share_the_sliders(open_page):
    page = open_page(f"{MUMPS}&view.name=sensitivity")
    bars = page.locator("#sensitivity-r0 tbody tr")
    expect(bars.locator(".index")).to_have_text(
        ["-1.139", "+1.000", "+1.000", "-0.4184", "-0.2789", "-0.1632"]
    )
    expect(bars.locator("math")).to_have_count(6)
    page.type_value("beta", "0.1")
    expect(page.locator("#sensitivity-endemic")).to_contain_text("no endemic state")

    show(page, "variation")
    choose(page, "variation.of", "beta")
    page.type_value("variation.percent", "50")
    expect(page.locator("#variation-table tbody td:nth-child(2)")).to_have_text(["0.05", "0.1", "0.15"])
    lower, current, higher = (trace["y"][-1] for trace in page.traces("variation"))
    assert lower < current < higher

    show(page, "map")
    click_chart(page, "map", 0.5, 0.25)
    clicked = [float(entries(page)[name]) for name in ("alpha", "beta")]
    assert clicked == pytest.approx([1.5, 0.25], rel=0.03)
    assert [page.traces("map")[-1][axis][0] for axis in "xy"] == clicked


def test_stability_of_each_equilibrium_on_a_phone(open_page):
    page = open_page("model=measles-seasonal&view.name=stability", size=(360, 740))
    expect(page.locator("#stability-summary")).to_contain_text("2.35589")
    expect(page.locator("#stability-summary")).to_contain_text("seasons averaged")
    expect(page.locator("#stability-conditions .badge.good")).to_have_count(4)
    page.select_option('select[data-key="stability.state"]', label="Disease-free (unstable)")
    expect(page.locator("#stability-conditions")).to_contain_text("the equilibrium is unstable")
    expect(page.locator("#stability-jacobian")).to_contain_text("-1000")
    assert page.evaluate("main.scrollWidth <= main.clientWidth")


def test_a_claim_opens_its_scenario_and_a_click_starts_a_run(open_page):
    page = open_page("model=mumps-siqr&view.name=paper-check")
    expect(page.locator("tr[data-status=differs]")).to_have_count(3)
    page.get_by_role("button", name="W = (N − N*)²/2 along runs").click()
    expect(page.locator("[data-outcome=rose]")).to_contain_text("t = 8.54")
    assert entries(page)["beta"] == "0.433"
    choose(page, "phase.function", "volterra")
    expect(page.locator("[data-outcome=fell]")).to_contain_text("evidence, not proof")

    click_chart(page, "phase", 0.6, 0.5)
    [own] = [trace for trace in page.traces("phase") if trace.get("name") == "your start"]
    assert own["x"][0] == float(entries(page)["phase.at-S"])
    assert own["x"][-2] == pytest.approx(1.655889, rel=1e-3)


def test_the_first_screen_shows_the_papers_r0(open_page):
    expect(open_page("model=measles-three-dose").locator("#gauge-detail")).to_contain_text("0.0737")


def test_the_diagram_shows_the_range_of_a_cycle(open_page):
    text = (Path(__file__).parents[1] / "data" / "convex-incidence.toml").read_text(encoding="utf-8")
    [band] = [
        trace
        for trace in open_page(f"model.text={pack(text)}").traces("bifurcation")
        if trace.get("name") == "stable cycle"
    ]
    assert [min(band["x"]), max(band["x"])] == pytest.approx([0.1103287, 0.1490402], abs=1e-7)
