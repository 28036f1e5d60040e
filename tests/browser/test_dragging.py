"""All four panels follow a drag, and end on the right values. They come from the papers' closed forms."""

import pytest
from playwright.sync_api import expect

CURVES = "#timeseries :is(.js-line, [data-curve])"
SHAPES = "paths => paths.map(path => path.getAttribute('d')).join()"


def sveir_r0(theta, alpha=0.4):
    return alpha * 0.8 * 0.1 * (1 - theta) / (0.25 * 0.35 * (0.05 + theta))


def three_dose(theta):
    s = 0.0169 / (theta + 0.0136 - 7.345e-7 * theta / (7.345e-7 + 0.93 + 0.0136))
    return 0.33 * s * 0.018 / (0.0316 * 0.6136), s


def age(theta2):
    s1 = (1 - 0.85 * 0.85) * 480000 / 0.004121
    s2 = (1 - 0.8 * theta2) * 0.003846 * s1 / 0.004121
    return 5.15425e-8 * s2 / 0.884275, s1


# The model, its slider, where that is dragged to, and R0 and the stable state's first compartment there.
CASES = [
    ("measles-sveir", "theta", 0.5, lambda theta: (sveir_r0(theta), 0.8 / (0.05 + theta))),
    ("mumps-siqr&beta=0.433", "alpha", 0.3, lambda alpha: (2.165 / (0.517 + alpha), (0.517 + alpha) / 0.433)),
    ("measles-three-dose", "theta", 0.3, three_dose),
    ("measles-age&view.over=theta2", "theta2", 0.75, age),
]


def value_of(page, name):
    return float(page.input_value(f"#param-{name} input[type=text]"))


def marker(page):
    return next(trace["x"][0] for trace in page.traces("bifurcation") if trace["name"] == "now")


@pytest.mark.parametrize(("model", "name", "share", "expected"), CASES, ids=[case[0] for case in CASES])
def test_a_drag_reaches_the_right_values(open_page, model, name, share, expected):
    page = open_page(f"model={model}")
    page.drag(name, 0.9, share)
    value = value_of(page, name)
    r0, first = expected(value)
    assert float(page.inner_text("#r0")) == float(f"{r0:.3g}")
    cell = page.inner_text("#equilibria tbody tr:first-child td:nth-of-type(4)")
    assert float(cell.replace(" M", "e6")) == pytest.approx(first, rel=1e-3)
    assert page.traces("timeseries")[0]["y"][-1] == pytest.approx(first, rel=0.02)
    assert marker(page) == value
    assert f"{name}={value:g}" in page.url


def test_every_panel_of_every_model_moves_before_the_slider_is_let_go(open_page):
    page = open_page()
    for model in page.eval_on_selector_all("#model option", "all => all.map(option => option.value)"):
        page.select_option("#model", model)
        page.settle()
        name = page.get_attribute(".sliders .parameter", "id").removeprefix("param-")
        curves, ticks = page.eval_on_selector_all(CURVES, SHAPES), page.text_content("#timeseries .ytick")
        page.drag(name, 0.35, 0.45, release=False)
        page.wait_for_selector("#bifurcation [data-curve]", state="attached")
        assert page.eval_on_selector_all("#timeseries [data-curve]", SHAPES) not in ("", curves), model
        assert page.text_content("#timeseries .ytick") == ticks
        page.mouse.up()
        page.settle()
        assert page.locator(".overlay").count() == 0
        assert marker(page) == value_of(page, name)
        assert page.inner_text("#messages") == ""


def test_the_gauge_and_table_follow_and_cross_the_threshold(open_page):
    page = open_page()
    expect(page.locator("#verdict")).to_contain_text("stays")
    page.drag("theta", 0.5, release=False)
    expect(page.locator("#r0")).to_have_text(f"{sveir_r0(value_of(page, 'theta')):.3f}")
    expect(page.locator("#verdict")).to_contain_text("dies out")
    expect(page.locator("#equilibria tbody tr").first).to_contain_text("Disease-free")


def test_the_last_value_wins_when_replies_come_out_of_order(open_page):
    page = open_page()
    page.evaluate(
        """() => {
          let count = 0;
          const late = () => new Promise(resolve => setTimeout(resolve, [900, 0, 400][count++ % 3]));
          const [ask, send] = [window.fetch, XMLHttpRequest.prototype.send];
          window.fetch = (...args) => late().then(() => ask(...args));
          XMLHttpRequest.prototype.send = function (body) { late().then(() => send.call(this, body)); };
        }"""
    )
    page.drag("theta", 0.8, 0.05, 0.6, 0.15)
    page.wait_for_timeout(1200)
    theta = value_of(page, "theta")
    assert float(page.inner_text("#r0")) == float(f"{sveir_r0(theta):.3g}")
    assert marker(page) == theta
    assert page.locator(".overlay").count() == 0


def test_a_zoom_survives_a_drag_and_can_be_undone(open_page):
    page = open_page()
    box = page.locator("#timeseries .nsewdrag").last.bounding_box()
    page.mouse.move(box["x"] + 40, box["y"] + 20)
    page.mouse.down()
    page.mouse.move(box["x"] + 200, box["y"] + 80, steps=5)
    page.mouse.up()
    ranges = "plot => [plot._fullLayout.xaxis.range, plot._fullLayout.yaxis2.range]"
    page.wait_for_selector("[data-zoomed]")
    zoomed = page.eval_on_selector("#timeseries .js-plotly-plot", ranges)
    assert zoomed[0][1] < 150
    page.drag("theta", 0.7)
    assert page.eval_on_selector("#timeseries .js-plotly-plot", ranges) == zoomed
    page.click("#timeseries .unzoom")
    page.drag("theta", 0.2)
    assert page.eval_on_selector("#timeseries .js-plotly-plot", ranges)[0] == [0, 200]


def test_clicking_the_diagram_moves_the_slider(open_page):
    page = open_page()
    page.click("#bifurcation button[value=alpha]")
    page.settle()
    expect(page.locator("#bifurcation-note")).to_contain_text("0.1822917")
    box = page.locator("#bifurcation .nsewdrag").first.bounding_box()
    page.mouse.click(box["x"] + 0.75 * box["width"], box["y"] + 30)
    page.settle()
    slider = page.locator("#param-alpha input[type=range]")
    low, high = (float(slider.get_attribute(end)) for end in ("min", "max"))
    assert value_of(page, "alpha") == pytest.approx(low + 0.75 * (high - low), rel=0.01)


def test_visitors_do_not_affect_each_other(open_page):
    first, second = open_page("theta=0.2"), open_page("theta=0.3")
    first.drag("alpha", 0.9)
    second.type_value("alpha", "0.15")
    assert float(first.inner_text("#r0")) == float(f"{sveir_r0(0.2, value_of(first, 'alpha')):.3g}")
    assert float(second.inner_text("#r0")) == float(f"{sveir_r0(0.3, 0.15):.3g}")


def test_old_results_are_marked_while_the_server_is_away(open_page, start_server):
    server = start_server()
    page = open_page(url=server.url, noisy=True)
    server.stop()
    page.drag("theta", 0.5, release=False)
    page.mouse.up()
    expect(page.locator("#messages")).to_contain_text("out of date")
    assert page.locator("#page[data-stale]").count() == 1
    start_server(port=server.port)
    page.settle()
    assert float(page.inner_text("#r0")) == float(f"{sveir_r0(value_of(page, 'theta')):.3g}")
    assert (page.inner_text("#messages"), page.locator("#page[data-stale]").count()) == ("", 0)


def test_an_arrow_key_paints_the_frame_that_was_fetched_ahead(open_page):
    page = open_page()
    slider = page.locator("#param-theta input[type=range]")
    with page.expect_response(lambda reply: reply.request.post_data == "lang=en&theta=0.101&theta=0.102"):
        slider.press("ArrowRight")
    page.settle()
    page.wait_for_timeout(1000)
    page.route("**/live*", lambda route: None)
    page.route("**/_dash-update-component*", lambda route: None)
    slider.press("ArrowRight")
    expect(page.locator("#timeseries [data-curve]")).to_have_count(5)
