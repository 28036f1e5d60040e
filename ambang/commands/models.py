"""List the built-in models and their presets."""

from argparse import ArgumentParser, Namespace

from ..catalogue import models
from ..scenario import write_number
from . import print_json, print_table


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print JSON")


def run(options: Namespace) -> None:
    if options.json:
        print_json(
            {
                name: {
                    "title": model.title,
                    "time_unit": model.time_unit,
                    "compartments": list(model.compartments),
                    "parameters": {key: each.value for key, each in model.parameters.items()},
                    "presets": {key: dict(preset.values) for key, preset in model.presets.items()},
                }
                for name, model in models().items()
            }
        )
        return
    for name, model in models().items():
        print(f"{name}: {model.say(model.title)}")
        rows = []
        for key, preset in model.presets.items():
            values = " ".join(f"{each}={write_number(value)}" for each, value in preset.values.items())
            rows.append(["", key, model.say(preset.label), values])
        print_table(rows)
        print()
