"""Interventions, comparing, sharing and downloads, as a person does them."""

import re
import struct
from urllib.parse import parse_qs, urlsplit
from xml.etree import ElementTree

import pytest
from playwright.sync_api import expect

LAPTOP, PHONE = (1366, 768), (360, 740)
NAME = "=1+1 <b>& é"
WORDS = {
    "en-GB": ("Pin this scenario", "Add an intervention", "Cases averted", "Share", "Copied.", "."),
    "id-ID": (
        "Sematkan skenario ini",
        "Tambah intervensi",
        "Kasus yang dicegah",
        "Bagikan",
        "Tersalin.",
        ",",
    ),
}


def entries(page):
    return {key: value for key, [value] in parse_qs(urlsplit(page.url).query).items()}


def press(page, selector):
    page.locator(selector).first.click()
    page.settle()


def edit(page, **parts):
    for part, text in parts.items():
        box = page.locator(f".change [type=text][data-part={part}]").first
        box.fill(text)
        box.press("Enter")
        page.settle()


def download(page, selector):
    page.locator("#downloads").evaluate("menu => menu.open = true")
    with page.expect_download() as started:
        page.locator(selector).first.click()
    return started.value.path()


@pytest.mark.parametrize(("locale", "size"), [("en-GB", LAPTOP), ("id-ID", PHONE)], ids=["laptop", "phone"])
def test_compare_share_and_reopen(open_page, locale, size):
    pin, add, averted, share, copied, mark = WORDS[locale]
    page = open_page("model=sir&until=134.342&view.name=compare", size, locale)
    page.fill("#pin-name", NAME)
    press(page, f"#view button:text-is('{pin}')")
    press(page, f"button:text-is('{add}')")
    edit(page, value=f"0{mark}25", start=f"14{mark}3420", end=f"34{mark}3420")

    # The final size is 0.790204 of the population, and 0.597945 under the published lockdown.
    expect(page.locator("#compare-outcomes tr", has_text=averted)).to_contain_text(f"(24{mark}3%)")
    expect(page.locator("#compare-outcomes thead")).to_contain_text(NAME)
    assert page.evaluate(
        "[document.documentElement, main, sidebar].every(e => e.scrollWidth <= e.clientWidth)"
    )
    before, curves = page.inner_text("#compare"), page.traces("compare-rt")

    # On plain http, as in a workshop, browsers have no clipboard interface.
    page.evaluate("delete Navigator.prototype.clipboard")
    page.get_by_role("button", name=share).click()
    expect(page.locator("#share-status")).to_have_text(copied)
    expect(page.locator("#share-code img")).to_be_in_viewport(ratio=1)
    page.keyboard.press("Escape")
    page.press("#pin-name", "ControlOrMeta+v")
    pasted = page.input_value("#share-link")
    assert pasted == page.url and page.input_value("#pin-name") == pasted[:100]

    other = open_page(urlsplit(pasted).query, size, locale)
    assert (other.inner_text("#compare"), other.traces("compare-rt")) == (before, curves)


def test_an_intervention_is_dragged_typed_refused_and_undone(open_page):
    page = open_page("model=sir&until=100&change.1=beta=0.25@10:30")
    grip = page.locator("#timeseries [data-grip=shift]").bounding_box()
    x, y = grip["x"] + grip["width"] / 2, grip["y"] + grip["height"] / 2
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + grip["width"], y, steps=4)
    page.mouse.up()
    page.settle()
    assert entries(page)["change.1"] == "beta=0.25@30:50"
    press(page, "#undo")
    page.press(".change [data-part=shift]", "ArrowRight")
    page.settle()
    assert entries(page)["change.1"] == "beta=0.25@11:31"

    edit(page, end="5")
    expect(page.locator("#messages")).to_contain_text("end after it starts")
    expect(page.locator(".change [data-part=end][aria-invalid]")).to_have_value("5")
    edit(page, end="")
    assert entries(page)["change.1"] == "beta=0.25@11"
    press(page, ".change button")
    assert "change.1" not in entries(page)
    expect(page.locator(".band")).to_have_count(0)


def test_pins_are_limited_renamed_saved_and_taken_away(open_page):
    pins = "".join(f"&pin.{i}=model%3Dsir%26beta%3D0.{i + 2}" for i in range(1, 7))
    page = open_page(f"model=sir&view.name=compare{pins}", noisy=True)  # The refusal is logged.
    press(page, "#view [data-pin]")
    expect(page.locator("#messages")).to_contain_text("At most 6")
    page.locator("[data-renames]").first.fill(NAME)
    page.keyboard.press("Enter")
    page.settle()
    before = entries(page)

    picture = download(page, "[data-download=png]").read_bytes()
    assert (picture[1:4], struct.unpack(">II", picture[16:24])) == (b"PNG", (2000, 1200))
    assert NAME in ElementTree.parse(download(page, "[data-download=svg]")).getroot().itertext()
    report = download(page, "[data-download=html]").read_text(encoding="utf-8")
    assert [source[:18] for source in re.findall(r'src="([^"]*)', report)] == ["data:image/svg+xml"] * 4
    saved = download(page, "[data-download=json]")

    press(page, ".pin [aria-label^=Remove]")
    expect(page.locator(".pin")).to_have_count(5)
    page.set_input_files("#scenario-file", {"name": "x.json", "mimeType": "text/plain", "buffer": b"no"})
    expect(page.locator("#messages")).to_contain_text("not a scenario file")
    page.set_input_files("#scenario-file", saved)
    expect(page.locator(".pin")).to_have_count(6)
    page.settle()
    assert entries(page) == before
