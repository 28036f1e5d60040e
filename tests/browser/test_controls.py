"""Typing, presets, resetting and damaged links."""

from playwright.sync_api import expect


def box(page, name):
    return page.locator(f"#param-{name} input[type=text]")


def test_typed_values_are_used_exactly_and_wrong_ones_keep_the_last_result(open_page):
    page = open_page()
    assert (box(page, "theta").input_value(), page.inner_text("#r0")) == ("0.1", "2.19")
    for typed, used in [("0.2311715", 0.2311715), ("7.345e-7", 7.345e-7), ("0,25", 0.25)]:
        page.type_value("theta", typed)
        assert next(each["x"][0] for each in page.traces("bifurcation") if each["name"] == "now") == used
    for typed, cause in [("1.5", "proportion"), ("-1", "negative"), ("<b>abc", "'<b>abc' is not a number")]:
        page.type_value("theta", typed)
        expect(page.get_by_role("alert").filter(has_text="theta")).to_contain_text(cause)
        assert (box(page, "theta").input_value(), page.inner_text("#r0")) == (typed, "0.914")
        assert "theta=0.25" in page.url
    page.type_value("S", "3")
    page.type_value("until", "50")
    curve = page.traces("timeseries")[0]
    assert (curve["y"][0], curve["x"][-1], page.inner_text("#messages")) == (3, 50, "")
    page.click("#reset")
    page.settle()
    assert (box(page, "theta").input_value(), page.inner_text("#r0")) == ("0.1", "2.19")
    page.click("#undo")
    page.settle()
    assert (page.inner_text("#r0"), page.traces("timeseries")[0]["x"][-1]) == ("0.914", 50)


def test_a_preset_keeps_other_choices(open_page):
    page = open_page()
    page.select_option("#language", "id")
    page.settle()
    page.get_by_label("Skala log").check()
    page.uncheck("[data-hides=V]")
    page.select_option("#preset", "low-transmission")
    page.settle()
    assert (page.inner_text("#r0"), box(page, "alpha").input_value()) == ("0,823", "0,15")
    assert (
        page.eval_on_selector("#timeseries .js-plotly-plot", "plot => plot._fullLayout.yaxis2.type") == "log"
    )
    assert [trace["name"][0] for trace in page.traces("timeseries")] == list("SEIR")
    page.reload()
    page.settle()
    assert (page.inner_text("#r0"), page.is_checked("[data-hides=V]")) == ("0,823", False)


def test_a_damaged_link_loads_what_is_valid_and_names_the_rest(open_page):
    page = open_page("link.v=1&model=measles-sveir&alpha=0.15&thetta=0.2&eta=-3&xi=0.1")
    assert page.inner_text("#r0") == "0.823"
    for part in ("'thetta'", "Did you mean 'theta'", "eta cannot be negative", "cut off"):
        expect(page.locator("#messages")).to_contain_text(part)


def test_the_model_tab_shows_the_diagram_equations_and_source(open_page):
    page = open_page("model=mumps-siqr")
    page.click("[data-section=model]")
    page.settle()
    assert page.locator("#flow-diagram .box").count() == page.locator("#equations math").count() == 4
    assert page.text_content("#r0-formula mfrac") == "βωκ(α+κ+λ+μ)"
    expect(page.locator("#view")).to_contain_text("Widayati")
