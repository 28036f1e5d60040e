from pathlib import Path

import pytest
from playwright.sync_api import expect

import ambang
from ambang.model_file.reading import read_model

SCHOOL = Path(__file__).parents[1] / "data" / "school-sir.toml"


def idle(page):
    page.wait_for_selector("#editor[aria-busy=false]")
    page.settle()


def test_a_mistake_is_shown_at_its_place_and_survives_a_reload(open_page):
    page = open_page("model=sir&view.name=editor")
    rate = page.get_by_role("group", name="I → R", exact=True).get_by_label("Rate")
    rate.fill("2 * gamma * I")
    expect(page.locator("#editor-r0")).to_have_text("R₀ 1.00")
    expect(rate).to_be_focused()

    rate.fill("gama * I / 2")
    expect(page.locator("#editor-cause")).to_contain_text("Did you mean 'gamma'?")
    idle(page)
    page.reload()
    expect(rate).to_have_value("gama * I / 2")
    expect(rate).to_have_attribute("aria-invalid", "true")
    expect(page.locator("#editor-r0")).to_have_text("R₀ 1.00")

    page.click("#editor-as-text")
    page.click("#editor-show")
    text = page.locator("#editor-text")
    assert (
        text.evaluate("box => box.value.slice(box.selectionStart, box.selectionEnd)")
        == 'rate = "gama * I / 2"'
    )
    text.fill(text.input_value().replace("gama", "gamma"))
    expect(page.locator("#editor-r0")).to_have_text("R₀ 4.00")
    expect(page.locator("#editor-mistake")).to_be_empty()
    page.click("#undo")
    page.click("#editor-as-form")
    expect(rate).to_have_value("2 * gamma * I")


def test_a_compartment_is_added_on_a_phone_and_travels_in_the_link(start_server, open_page, tmp_path):
    page = open_page("model=sir&view.name=editor", size=(360, 740))
    page.get_by_role("button", name="Add a compartment").click()
    name = page.get_by_role("group", name="X1", exact=True).get_by_label("Name")
    expect(name).to_be_focused()
    page.keyboard.press("ControlOrMeta+a")
    page.keyboard.type("Ward\n")
    expect(page.locator("#editor-diagram")).to_contain_text("Ward")
    idle(page)
    assert page.evaluate("document.getElementById('main').scrollWidth") <= 360
    with page.expect_download() as saved:
        page.click("#editor-toml")
    assert list(read_model(saved.value.path().read_text(encoding="utf-8")).compartments) == [*"SIR", "Ward"]

    # Another server, which also offers a facilitator's folder, opens the link.
    (tmp_path / "school.toml").write_bytes(SCHOOL.read_bytes())
    other = open_page(page.url.partition("?")[2], url=start_server("--models", str(tmp_path)).url)
    expect(other.locator("#editor-diagram")).to_contain_text("Ward")
    other.select_option("#model", label="Influenza in a boarding school")
    expect(other.locator("#editor-r0")).to_have_text("R₀ 3.40")


def test_an_sbml_upload_asks_who_is_infected(open_page):
    libsbml = pytest.importorskip("libsbml", reason="needs the extra ambang[sbml]")
    document = libsbml.readSBMLFromString(ambang.convert(SCHOOL, to="sbml"))
    document.getModel().unsetAnnotation()
    page = open_page("model=sir&view.name=editor")
    idle(page)
    file = {"name": "flu.xml", "mimeType": "text/xml", "buffer": libsbml.writeSBMLToString(document).encode()}
    page.set_input_files("#editor-file", file)
    page.check("#infected-I")
    page.click("#editor-infected")
    expect(page.locator("#editor-r0")).to_have_text("R₀ 3.40")
    expect(page.locator("#editor-question")).to_be_empty()
