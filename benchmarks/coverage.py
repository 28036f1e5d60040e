"""How often a fit's 95% intervals hold the truth, on outbreaks simulated with SciPy alone."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.integrate import solve_ivp

import ambang

from .report import Plan, Row

BETA, GAMMA, DAYS = 1.7, 0.5, np.arange(1, 17)
# What is counted, the noise (a negative binomial's k, or None for Poisson), and the loss.
SETTINGS = (
    ("infections", 10, "negative-binomial"),
    ("I", 10, "negative-binomial"),
    ("I", None, "poisson"),
    ("I", None, "squares"),
    ("I", 10, "poisson"),
)


def measure(plan: Plan) -> Iterator[Row]:
    outbreaks = 20 if plan.quick else 200
    model = ambang.load(Path(__file__).parents[1] / "tests" / "data" / "school-sir.toml")
    path = solve_ivp(
        lambda t, y: [-BETA * y[0] * y[1] / 763, BETA * y[0] * y[1] / 763 - GAMMA * y[1]],
        (0, DAYS[-1]),
        [762, 1],
        rtol=1e-10,
        atol=1e-10,
        dense_output=True,
    ).sol
    truth = {"I": lambda t: path(t)[1], "infections": lambda t: path(t - 1)[0] - path(t)[0]}
    for seed, (observe, size, loss) in enumerate(SETTINGS):
        rng, means, held = np.random.default_rng(seed), truth[observe](DAYS), []
        for _ in range(outbreaks):
            counts = rng.negative_binomial(size, size / (size + means)) if size else rng.poisson(means)
            frame = pd.DataFrame({"t": DAYS, "cases": counts})
            found = ambang.fit(model, frame, observe=observe, free="beta,gamma", loss=loss)
            ranges = [*found["parameters"].values(), found["r0_interval"], found["band"]]
            values = [BETA, GAMMA, BETA / GAMMA, truth[observe](np.array(found["band"]["t"]))]
            pairs = zip(ranges, map(np.asarray, values), strict=True)
            held.append([np.mean((value >= r["low"]) & (value <= r["high"])) for r, value in pairs])
        setting = f"{observe}, {f'k = {size}' if size else 'Poisson'} noise, {loss}"
        for name, share in zip(("beta", "gamma", "R0", "the band"), np.mean(held, axis=0), strict=True):
            yield Row(f"Coverage of {name}: {setting}", "%", 100 * share)
