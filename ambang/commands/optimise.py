"""Find the schedule of controls that costs least."""

from argparse import ArgumentParser, Namespace

from ..api.optimise import BestPolicy, optimise
from ..language import count, number
from . import add_changes, add_model, pairs, print_json, print_notes, print_table, values


def configure(parser: ArgumentParser) -> None:
    add_model(parser)
    add_changes(parser)
    add = parser.add_argument
    add("--control", action="append", required=True, metavar="NAME=LOW:HIGH", help="a parameter to schedule")
    add("--cost", metavar="EXPR", help="the cost per unit of time, such as 'I + 25 * u^2'")
    add("--case-cost", metavar="PRICE", help="what one case costs")
    add("--death-cost", metavar="PRICE", help="what one death costs")
    add("--effort", action="append", default=[], metavar="NAME=PRICE", help="a unit of time at full effort")
    add("--dose-budget", metavar="N", help="the most doses to give in all")
    add("--cap", metavar="N", help="the most infected at once")
    add("--steps", metavar="N", help="use N equal steps, or 'few' for a short plan (default: as many as pay)")
    add("--until", metavar="T", help="the length of the run")
    add("--json", action="store_true", help="print JSON")


def run(options: Namespace) -> None:
    policy = optimise(
        options.model,
        values(options),
        controls=pairs(options.control),
        cost=options.cost,
        case_cost=options.case_cost,
        death_cost=options.death_cost,
        effort=pairs(options.effort),
        dose_budget=options.dose_budget,
        cap=options.cap,
        steps=options.steps,
        until=options.until,
        preset=options.preset,
        changes=options.change,
    )
    if options.json:
        print_json(
            {
                "cost": policy.cost,
                "converged": policy.converged,
                "schedule": [
                    {"start": start, "end": end, "values": dict(zip(policy.constant, levels, strict=True))}
                    for start, end, *levels in policy.schedule.to_numpy().tolist()
                ],
                "changes": [str(change) for change in policy.changes],
                "comparison": policy.comparison.to_dict(orient="index"),
                "nothing": policy.nothing,
                "constant": policy.constant,
                "notes": policy.notes,
            }
        )
    else:
        _print(policy)
    print_notes(policy.notes)


def _print(policy: BestPolicy) -> None:
    def held(levels: dict[str, float]) -> str:
        return ", ".join(f"{name} = {number(level)}" for name, level in levels.items())

    titles = [
        f"Do nothing ({held(policy.nothing)})",
        f"Best constant ({held(policy.constant)})",
        "Best schedule",
    ]
    rows = [["Policy", "Cost", "Cases", "Averted", "Deaths", "Doses", "Peak", ""]]
    for title, (cost, *amounts, allowed) in zip(titles, policy.comparison.to_numpy().tolist(), strict=True):
        rows.append([title, number(cost, 7), *map(count, amounts), "" if allowed else "breaks a limit"])
    print_table(rows)
    print()
    steps = [[number(value, 6) for value in row] for row in policy.schedule.to_numpy().tolist()]
    print_table([["From", "To", *policy.constant], *steps])
