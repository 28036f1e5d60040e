"""A participant plays lessons from the list to the last step."""

import pytest
from playwright.sync_api import expect

LAPTOP, PHONE = (1366, 768), (360, 740)


def press(page, selector):
    page.locator(selector).click()
    page.settle()


def in_view(page, selector):
    box, screen = page.locator(selector).first.bounding_box(), page.locator("#main").bounding_box()
    return screen["y"] - 1 <= box["y"] and box["y"] + box["height"] <= screen["y"] + screen["height"] + 1


@pytest.mark.parametrize(
    ("size", "locale", "mark", "right", "wrong"),
    [
        (LAPTOP, "en-GB", ".", "You predicted it", "Not quite"),
        (PHONE, "id-ID", ",", "Tebakan Anda tepat", "Belum tepat"),
    ],
    ids=["english-laptop", "indonesian-phone"],
)
def test_a_whole_lesson(open_page, size, locale, mark, right, wrong):
    page = open_page("view.name=lessons", size=size, locale=locale)
    press(page, '[data-lesson="2-quarantine"]')

    def step(choice, control, value, outcome):
        expect(page.locator("#lesson-sliders input, #lesson-reveal, .answer")).to_have_count(0)
        expect(page.locator("#verdict")).to_be_hidden()
        press(page, f".choices button >> nth={choice}")
        slider = page.locator(f"#lesson-sliders input[type=range]{control}")
        slider.fill(value)
        page.settle()
        assert in_view(page, "#lesson-sliders") and in_view(page, "#timeseries .g-y2title")
        seen = page.inner_text("#r0"), page.url
        press(page, "#lesson-reveal")
        expect(page.locator(".answer")).to_contain_text(outcome)
        assert page.evaluate(
            "main.scrollWidth <= main.clientWidth && document.body.scrollWidth <= innerWidth"
        )
        answer = page.inner_text(".answer")
        press(page, "#lesson-next")
        return *seen, answer

    r0, _, answer = step(1, "[data-key=alpha]", "0.6", right)
    # Widayati and others: 1.938; the threshold is 1.648.
    assert r0 == f"1{mark}94" and f"1{mark}65" in answer
    expect(page.locator("#lesson h2")).to_be_focused()
    step(0, "[data-key=isolation_days]", "1", wrong)
    assert "isolated%3D0.9@30&" in step(2, "[data-edge=start]", "30", right)[1]
    assert "isolated%3D0.9@30:120&" in step(2, "[data-edge=end]", "120", right)[1]
    # 15 × (1 − 0.85 × 0.947) × (0.4 + 0.6 × 2/9) = 1.5604, which quarantine of a half halves.
    r0, _, answer = step(1, "[data-key=traced]", "0.5", right)
    assert r0 == f"0{mark}780" and f"35{mark}9%" in answer
    expect(page.locator("[data-lesson]")).to_have_count(4)
    press(page, "[data-section=explore]")
    expect(page.locator("#herd-immunity")).to_contain_text(f"98{mark}6%")  # (1 − 1/15) / 0.947


def test_a_step_survives_a_reload_and_a_change_of_language(open_page):
    page = open_page("view.name=lessons&lesson.name=4-bifurcation&lesson.step=2&model=sir")
    press(page, "#lesson .primary")
    page.locator(".choices button").nth(1).press("Enter")
    page.settle()
    press(page, "#lesson-reveal")
    page.reload()
    page.settle()
    page.select_option("#language", "id")
    expect(page.locator(".answer")).to_contain_text("bertemu di 0,231")
    expect(page.locator("#bifurcation")).to_be_visible()


def test_a_facilitators_lesson_is_served_and_stays_text(open_page, start_server, tmp_path):
    lesson = '# Mine\n## One\n```toml\nmodel = "sir"\n```\n<img src=x> ![a](x.png) R0 is **{r0}**.'
    (tmp_path / "mine.md").write_text(lesson, encoding="utf-8")
    (tmp_path / "broken.md").write_text(lesson.replace("r0", "ro"), encoding="utf-8")
    page = open_page("view.name=lessons", url=start_server("--lessons", str(tmp_path)).url)
    expect(page.locator("#lesson [role=alert]")).to_contain_text("broken.md: Line 6")
    press(page, "[data-lesson=mine]")
    expect(page.locator("#lesson strong")).to_have_text("2")
    expect(page.locator("#lesson")).to_contain_text("<img src=x>")
    expect(page.locator("#lesson img")).to_have_count(0)
