"""Lessons: predict, move a slider, then read the answer. The link holds the step and the prediction."""

from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from dash import html

from ambang.errors import AmbangError
from ambang.language import Message, _, count, percent
from ambang.lessons.lesson_file import Lesson, Stage, Step
from ambang.lessons.shelf import find_lesson, lesson_paths, load_lesson
from ambang.scenario import Scenario
from ambang.simulation.solver import even_times, solve

from ..page.link import Page, Pin, opening
from ..page.markup import Markup, Node, button, h, notes, slot
from ..page.prose import prose
from ..page.view import Drawing, View
from ..panels import bifurcation, controls, gauge, timeseries

Patch = dict[str, str | None]
_CLOSE: Patch = {"lesson.*": None}


def layout(page: Page) -> html.Div:
    tally = Markup(slot("lesson-tally", "p.panel"))
    panels = [gauge.layout(page), tally, bifurcation.layout(page), timeseries.layout(page)]
    stage = html.Div([Markup(slot("lesson-sliders", "div.panel")), *panels], className="lesson-stage")
    text = Markup(slot("lesson", "section.panel"), slot("lesson-answer", "section.panel"))
    return html.Div([text, stage], className="lessons")


def draw(page: Page) -> Drawing:
    name = page.get("lesson.name")
    if not name:
        return _shelf(None)
    try:
        lesson = find_lesson(name)
    except AmbangError as error:
        return _shelf(error)
    number = int(page.choice("lesson.step", [str(i + 1) for i in range(len(lesson.steps))]))
    step = lesson.steps[number - 1]
    staged = page.model is step.stage.scenario.model
    drawing = _panels(page, step.stage) if staged else Drawing()
    if page.dragging:
        return drawing

    guess = page.choice("lesson.guess", ["", *map(str, range(len(step.choices)))])
    trying = staged and (bool(guess) or not step.choices)
    again = _opening(name, lesson, number)
    card = h(
        "div.stack.step",
        {
            "data-step": f"{name} {number}",
            "data-staged": staged,
            "data-trying": trying,
            "data-timed": bool(step.stage.scenario.changes and not step.stage.sliders),
            "data-diagram": bool(step.stage.over),
        },
        h(
            "div.row",
            button("← " + _("Lessons"), _CLOSE, "quiet"),
            h("p.note", _("Step {number} of {steps}", number=number, steps=len(lesson.steps))),
        ),
        h("p.note", lesson.title),
        h("h2", {"tabindex": -1}, step.title),
        _question(step, guess, _revealed(page, step))
        if staged
        else button(_("Set up this step"), again, "primary"),
        h("div", {"id": "lesson-task"}, prose(str(step.task))) if trying else None,
    )
    ending = [_answer(page, step, guess) if trying else None, _navigation(page, name, lesson, number)]
    ending += notes([page.model.say(page.model.caveat)] if staged else [])
    sliders = _sliders(page, step.stage) if trying else None
    return drawing | Drawing(slots={"lesson": card, "lesson-sliders": sliders, "lesson-answer": ending})


def _shelf(error: AmbangError | None) -> Drawing:
    content = [
        h("p.lead", {"tabindex": -1}, _("Predict what will happen, then move a slider and find out.")),
        error and h("p.warning", {"role": "alert"}, str(error)),
        h("div.panels", (_cover(name, path) for name, path in lesson_paths().items())),
    ]
    return Drawing(
        slots={"lesson": h("div.stack.shelf", content), "lesson-sliders": None, "lesson-answer": None}
    )


def _cover(name: str, path: Path) -> Node:
    try:
        lesson = load_lesson(path)
    except AmbangError as error:
        return h("p.warning", {"role": "alert"}, str(error))
    words = (h("b", lesson.title), prose(lesson.summary, inline=True))
    return button(words, _opening(name, lesson, 1), "lesson-cover", data_lesson=name)


def _opening(name: str, lesson: Lesson, number: int) -> Patch:
    stage = lesson.steps[number - 1].stage
    looks = {"view.over": stage.over, "view.hide": None, "view.log": None}
    return {**_CLOSE, **opening(stage.scenario), **looks, "lesson.name": name, "lesson.step": str(number)}


def _panels(page: Page, stage: Stage) -> Drawing:
    """The step's own curve stays behind the moving one, unless the step is about the diagram."""
    before = () if stage.over else (Pin("", _("Before"), stage.scenario),)
    drawing = timeseries.draw(replace(page, pins=before)) | gauge.draw(page)
    drawing.slots["lesson-tally"] = None
    if stage.over:
        return drawing | bifurcation.draw(page)
    if page.model.amounts != "units":
        now, then = (_infections(each) for each in (page.scenario, stage.scenario))
        written = count if page.model.amounts == "people" else percent
        words = _("New infections: {now} (before: {before})", now=written(now), before=written(then))
        drawing.slots["lesson-tally"] = words
    return drawing


@lru_cache(64)
def _infections(scenario: Scenario) -> float:
    total = float(solve(scenario, even_times(scenario.until, 2), totals=["infections"])["infections"][-1])
    return round(total) if scenario.model.amounts == "people" and total >= 1 else total


def _revealed(page: Page, step: Step) -> bool:
    return page.get("lesson.answer") == "1" or not (step.choices or str(step.answer))


def _question(step: Step, guess: str, revealed: bool) -> list[Any]:
    choices = [
        h(
            "button",
            {
                "type": "button",
                "data-key": "lesson.guess",
                "value": str(i),
                "disabled": revealed and bool(guess),
            },
            prose(str(choice), inline=True),
        )
        for i, choice in enumerate(step.choices)
    ]
    group = {"role": "group", "aria-label": _("Your prediction")}
    return [
        prose(str(step.question)),
        choices and h("div.stack.choices", group, h("p.note", _("Your prediction")), choices),
    ]


def _answer(page: Page, step: Step, guess: str) -> Node | None:
    if not (step.right or str(step.answer)):
        return None
    if not _revealed(page, step):
        return button(_("Show the answer"), {"lesson.answer": "1"}, "primary", id="lesson-reveal")
    mark = None
    if guess and int(guess) in step.right:
        mark = h("p.right", _("You predicted it."))
    elif step.right:
        mark = h(
            "p.wrong",
            _("Not quite. The answer:"),
            " ",
            prose(str(step.choices[min(step.right)]), inline=True),
        )
    return h("div.stack.answer", {"tabindex": -1}, mark, prose(str(step.answer)))


def _navigation(page: Page, name: str, lesson: Lesson, number: int) -> Node:
    style = "primary" if _revealed(page, lesson.steps[number - 1]) else ""
    if number < len(lesson.steps):
        onward = button(_("Next step"), _opening(name, lesson, number + 1), style, id="lesson-next")
    else:
        onward = button(_("Finish"), _CLOSE, style, id="lesson-next")
    back = button(
        _("Back"), _opening(name, lesson, max(1, number - 1)), id="lesson-back", disabled=number == 1
    )
    return h(
        "div.row",
        back,
        button(_("Start over"), _opening(name, lesson, number), "quiet", id="lesson-again"),
        onward,
    )


def _sliders(page: Page, stage: Stage) -> list[Node]:
    model = page.model
    sliders = [_renamed(controls.slider(model, model.parameters[name])) for name in stage.sliders]
    for i, change in enumerate(stage.scenario.changes, 1):
        if f"change.{i}" not in page.entries:
            continue
        label = model.say(model.parameters[change.name].label)
        sliders.append(h("p.note", _("Timed change: {name} = {value}", name=label, value=change.value)))
        until = page.scenario.until
        span = {"type": "range", "min": 0, "max": until, "step": 1 if until >= 50 else until / 100}
        for edge, words in (("start", _("Starts at")), ("end", _("Ends at"))):
            moved = {**span, "data-lesson-change": f"change.{i}", "data-edge": edge}
            caption = h("span", f"{words} ({model.say(model.time_unit)})")
            shown = h("output", {"data-slot": True, "aria-hidden": "true", "data-never": _("never")})
            sliders.append(h("label.lesson-moment", caption, h("input", moved), shown))
    return sliders


def _renamed(node: Any) -> Any:
    """A copy of one of the sidebar's sliders, with ids of its own."""
    if isinstance(node, str):
        return node
    tag, attributes, *children = node
    own = {key: f"lesson-{attributes[key]}" for key in ("id", "for") if key in attributes}
    return [tag, attributes | own, *map(_renamed, children)]


VIEW = View("lessons", Message("Lessons"), "learn", layout, draw, live=True)
