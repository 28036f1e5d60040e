"""Lesson files: their numbers, their mistakes, and the four that are built in."""

import math
import re
from pathlib import Path

import pytest
from scipy.optimize import brentq

from ambang.cli import main
from ambang.errors import AmbangError
from ambang.language import speaking
from ambang.lessons.lesson_file import read_lesson
from ambang.lessons.passage import Number, compute
from ambang.lessons.shelf import FOLDER_VARIABLE, find_lesson, lesson_paths, use_folder

BUILT_IN = ["1-r0", "2-quarantine", "3-vaccination", "4-bifurcation"]
LESSON = """# Masks
About masks.

## First
```toml
model = "sir"
set = { beta = 0.6 }
```
R0 is {r0}. Will it fall?

- [x] Yes, to {r0 with beta=0.3}
- [ ] No

Try it.

---
By {1 - 0.3 / beta %}.

## Second
Only {{words}}.
"""


def test_a_step_has_a_question_choices_a_task_and_an_answer():
    lesson = read_lesson(LESSON)
    first, second = lesson.steps
    assert (lesson.title, lesson.summary, first.title) == ("Masks", "About masks.", "First")
    texts = [first.question, *first.choices, first.task, first.answer, second.question]
    expected = ["R0 is 2.4. Will it fall?", "Yes, to 1.2", "No", "Try it.", "By 50%.", "Only {words}."]
    assert list(map(str, texts)) == expected
    assert first.right == {0}
    assert second.stage == first.stage and not second.choices
    with speaking("id"):
        assert str(first.question).startswith("R0 is 2,4.")


def test_numbers_match_closed_forms():
    scenario = read_lesson(LESSON).steps[0].stage.scenario
    left = brentq(lambda s: s - 0.99 * math.exp(-2.4 * (1 - s)), 0, 0.4)
    for text, expected in {
        "final_S": left,
        "infections": 0.99 - left,
        "peak": 1 - (1 + math.log(2.4 * 0.99)) / 2.4,
        "threshold_beta": 0.25,
        "start_I with I=0,02, beta=1": 0.02,
        "final_I with beta=0@0, gamma=0.01": 0.01 / math.e,
    }.items():
        assert compute(text, scenario).value == pytest.approx(expected, rel=1e-5), text


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("{r0}", "{ro}", "Line 9: .*Did you mean 'r0'"),
        ("{r0}", "{r0", "Line 9: A curly bracket"),
        ("{r0}", "{deaths}", "Line 9: 'deaths' has no value"),
        ("{r0}", "{t}", "Line 9: 't' has no value"),
        ("with beta=0.3", "with beta=-1", "Line 11: beta cannot be negative"),
        ('"sir"', '"sirr"', "Line 6, model: .*Did you mean 'sir'"),
        ('model = "sir"', "", "Line 6: The settings name no model"),
        ("beta = 0.6", "beta = 0,6", "Line 7 is not valid TOML"),
        ("beta = 0.6", "bta = 0.6", "Did you mean 'beta'"),
        ("set =", "sets =", "Line 7, sets"),
        ("```\nR0", "R0", "Line 5: This block is never closed"),
        ("## First", "## Before\n## First", "Line 4: The first step needs"),
        ("Try it.", "Try it.\n- [ ] More", "Line 15: A step has one list"),
        ("# Masks", "Masks", "starts with '# Title'"),
        ("## Second", "## Again\n" * 30, "more than 30 steps"),
    ],
)
def test_a_mistake_names_its_line(old, new, words):
    with pytest.raises(AmbangError, match=words):
        read_lesson(LESSON.replace(old, new))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_facilitator_adds_a_lesson_by_adding_a_file(encoding, tmp_path, monkeypatch):
    monkeypatch.setenv(FOLDER_VARIABLE, str(tmp_path))
    as_saved = LESSON.replace('"sir"', "“sir”").replace("\n", "\r\n").encode(encoding)
    (tmp_path / "masks.md.txt").write_bytes(as_saved)
    assert list(lesson_paths()) == [*BUILT_IN, "masks"]
    assert find_lesson("masks") == read_lesson(LESSON)
    with speaking("id"):
        assert find_lesson("masks").title == "Masks"
        (tmp_path / "masks.id.md").write_text(LESSON.replace("Masks", "Masker"), encoding="utf-8")
        assert find_lesson("masks").title == "Masker"
    assert find_lesson("masks").title == "Masks"


def test_a_wrong_folder_is_refused_before_serving(tmp_path):
    with pytest.raises(AmbangError, match="holds no lesson"):
        use_folder(str(tmp_path))
    with pytest.raises(AmbangError, match="Cannot read"):
        use_folder(str(tmp_path / "absent"))


def test_the_command_checks_a_file(tmp_path, capsys):
    path = tmp_path / "masks.md"
    path.write_text(LESSON, encoding="utf-8")
    assert main(["lessons", str(path)]) == 0
    assert "- [x] Yes, to 1.2" in capsys.readouterr().out
    path.write_text(LESSON.replace("{r0}", "{ro}"), encoding="utf-8")
    assert main(["lessons", str(tmp_path)]) == 1
    assert "masks.md: Line 9" in capsys.readouterr().err


@pytest.mark.parametrize("name", BUILT_IN)
def test_both_languages_teach_the_same_lesson(name):
    english = find_lesson(name)
    with speaking("id"):
        indonesian = find_lesson(name)

    def substance(step):
        passages = (step.question, *step.choices, step.task, step.answer)
        numbers = [part for passage in passages for part in passage.parts if isinstance(part, Number)]
        return step.stage, step.right, len(step.choices), numbers

    for one, other in zip(english.steps, indonesian.steps, strict=True):
        assert one.title != other.title
        assert substance(one) == substance(other)
        assert len(one.right) == 1 and str(one.task) and str(one.answer)


@pytest.mark.parametrize(
    ("name", "step", "quantity", "other", "low", "high"),
    [
        ("1-r0", 2, "final_R with beta=0.5", "1", 0.75, 0.85),
        ("1-r0", 4, "r0 with beta=0.4", "r0 with gamma=0.5", 0.999, 1.001),
        ("1-r0", 5, "peak_time with contagiousness=15", "1", 21, 40),
        ("2-quarantine", 1, "r0 with alpha=0.6", "1", 1.938, 1.939),
        ("2-quarantine", 2, "infections with isolation_days=1", "1", 0, 20),
        ("2-quarantine", 3, "infections with isolated=0.9@30", "infections", 0, 0.5),
        ("2-quarantine", 4, "peak with isolated=0.9@30:120", "peak", 2, math.inf),
        ("2-quarantine", 5, "threshold_traced", "1", 0.35, 0.45),
        ("3-vaccination", 1, "herd_immunity", "1", 0.95, 1),
        ("3-vaccination", 2, "r0 with second_dose=0", "1", 1, math.inf),
        ("3-vaccination", 4, "infections with doses=100@30", "infections", 0, 0.2),
        ("3-vaccination", 5, "r0 with coverage=1", "1", 1, math.inf),
        ("4-bifurcation", 1, "final_I with theta=0.2", "final_I", 0.1, 0.9),
        ("4-bifurcation", 4, "threshold_theta with alpha=0.8", "theta", 1, math.inf),
    ],
)
def test_the_choice_marked_right_is_what_the_model_does(name, step, quantity, other, low, high):
    scenario = find_lesson(name).steps[step - 1].stage.scenario
    assert low < compute(quantity, scenario).value / compute(other, scenario).value < high


def test_the_example_in_the_guide_loads():
    page = (Path(__file__).parents[3] / "docs" / "facilitator.md").read_text(encoding="utf-8")
    [step] = read_lesson(re.search(r"````markdown\n(.*?)````", page, re.DOTALL)[1]).steps
    assert step.right and str(step.answer)
