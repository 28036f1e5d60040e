"""For everyone in the room: small screens, keyboards, screen readers and both languages."""

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from ambang.components.views import views

PHONE = (360, 740)
OVERFLOW = (
    "[document.documentElement, document.querySelector('#main')].some(e => e.scrollWidth > e.clientWidth)"
)


def serious(page):
    found = Axe().run(page, options={"resultTypes": ["violations"]}).response["violations"]
    return [
        (each["id"], each["nodes"][0]["html"][:200])
        for each in found
        if each["impact"] in ("serious", "critical")
    ]


@pytest.mark.parametrize(
    ("size", "theme", "locale"),
    [((1366, 768), "light", "en-GB"), (PHONE, "dark", "id-ID")],
    ids=["laptop", "phone"],
)
def test_every_view_fits_and_has_no_serious_violation(open_page, size, theme, locale):
    page = open_page("model=mumps-siqr&preset=endemic", size=size, locale=locale, color_scheme=theme)
    faults = {}
    for view in views().values():
        page.click(f"[data-section={view.section}]")
        page.settle()
        if page.locator(f"button[data-view={view.key}]").count():
            page.click(f"button[data-view={view.key}]")
            page.settle()
        faults[view.key] = serious(page) + ["sideways scroll"] * page.evaluate(OVERFLOW)
    assert {key: found for key, found in faults.items() if found} == {}


def test_a_phone_shows_the_slider_with_its_curves_in_its_own_language(open_page):
    page = open_page(size=PHONE, locale="id-ID")
    assert (page.inner_text("#r0"), page.get_attribute("html", "lang")) == ("2,19", "id")
    page.locator("#equilibria").scroll_into_view_if_needed()
    page.drag("theta", 0.5)
    expect(page.locator("#param-theta input[type=range]")).to_be_in_viewport(ratio=1)
    expect(page.locator("#timeseries .picture")).to_be_in_viewport(ratio=0.95)


def test_a_laptop_shows_all_four_panels_and_works_by_keyboard(open_page):
    page = open_page()
    for panel in ("#param-theta", "#gauge", "#timeseries", "#bifurcation", "#equilibria"):
        expect(page.locator(panel)).to_be_in_viewport(ratio=1)
    page.press("#param-theta input[type=range]", "End")
    page.settle()
    assert page.inner_text("#r0") == "0"
    page.press("#timeseries summary", "Enter")
    expect(page.locator("#timeseries tbody tr").first.locator("td")).to_have_text(
        ["0", "10", "2", "1", "1", "0"]
    )
    page.press("#settings summary", "Enter")
    page.get_by_label("Projector mode").press("Space")
    page.settle()
    assert min(trace["line"]["width"] for trace in page.traces("timeseries")) > 3
