"""The `ambang` command. Each module in `ambang.commands` is one of its commands."""

import argparse
import io
import os
import pkgutil
import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.metadata import version
from typing import NoReturn

from . import commands
from .errors import AmbangError, suggest


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message}. See '{self.prog} --help'.\n")


def main(arguments: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if arguments is None else arguments)
    if not words or (words[0].startswith("--") and words[0] not in ("--help", "--version")):
        words.insert(0, "serve")
    names = [module.name for module in pkgutil.iter_modules(commands.__path__)]
    parser = _Parser(
        prog="ambang", description="Explore epidemic models. With no command, serve the dashboard."
    )
    parser.add_argument("--version", action="version", version=f"ambang {version('ambang')}")
    if words[0] not in names and not words[0].startswith("-"):
        parser.error(f"there is no command '{words[0]}'. {str(suggest(words[0], names)).rstrip('.')}")
    choices = parser.add_subparsers(required=True, metavar="COMMAND")
    for name in [words[0]] if words[0] in names else names:
        module = import_module(f"{commands.__name__}.{name}")
        command = choices.add_parser(
            name, help=str(module.__doc__).replace("%", "%%"), description=module.__doc__
        )
        module.configure(command)
        command.set_defaults(run=module.run)
    options = parser.parse_args(words)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8")  # A Windows pipe would otherwise refuse Greek letters.
    try:
        commands.open_model(options)
        options.run(options)
        sys.stdout.flush()
    except AmbangError as refusal:
        print(f"ambang: {refusal}", file=sys.stderr)
        return 1
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except KeyboardInterrupt:
        return 130
    return 0
