"""List the lessons, or check one and print it with its numbers and answers."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from ..language import LANGUAGES, speaking
from ..lessons.shelf import find_lesson, lesson_paths, load_lesson
from . import print_table


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("lesson", nargs="?", metavar="LESSON", help="a lesson's name, a file or a folder")
    parser.add_argument("--language", choices=LANGUAGES, default="en", help="the version to print (en)")


def run(options: Namespace) -> None:
    with speaking(options.language):
        path = Path(options.lesson or "")
        if not options.lesson or path.is_dir():
            paths = lesson_paths(options.lesson)
            print_table([[name, load_lesson(each).title] for name, each in paths.items()])
            return
        lesson = load_lesson(path) if path.suffix or path.is_file() else find_lesson(options.lesson)
        blocks = [f"# {lesson.title}", lesson.summary]
        for step in lesson.steps:
            choices = [f"- [{'x' if i in step.right else ' '}] {text}" for i, text in enumerate(step.choices)]
            blocks += [f"## {step.title}", str(step.question), "\n".join(choices), str(step.task)]
            blocks += ["---", str(step.answer)] if str(step.answer) else []
        print("\n\n".join(filter(None, blocks)))
