"""Models for the tests: small ones with answers in closed form, published ones, and the built-in ones."""

import json
from pathlib import Path

import numpy as np

import ambang
from ambang.model import Model
from ambang.model_file.reading import read_model

DATA = Path(__file__).parents[1] / "data"
REFERENCE = json.loads((DATA / "reference.json").read_text(encoding="utf-8"))
REFERENCE_CASES = [(name, case) for name, entry in REFERENCE.items() for case in entry.get("cases", ())]


def write(start: dict[str, float | str], values: dict[str, float], *flows: str, **derived: str) -> Model:
    """A model from flows such as "S > I!: beta*S*I". A starred compartment is infected.

    After a flow's target, ! marks an infection, + a vaccination and x a death from the disease.
    """
    lines = ['title = "Test"', 'time_unit = "day"', "horizon = 100", "[compartments]"]
    for name, initial in start.items():
        infected = str(name.endswith("*")).lower()
        lines.append(f"{name.rstrip('*')} = {{ initial = {initial!r}, infected = {infected} }}")
    lines.append("[parameters]")
    lines += [f"{name} = {{ value = {v}, min = 0, max = {4 * v or 1} }}" for name, v in values.items()]
    lines += ["[derived]", *(f'{name} = "{text}"' for name, text in derived.items())]
    for flow in flows:
        route, rate = flow.split(":")
        source, target = (end.strip() for end in route.split(">"))
        lines += ["[[flows]]", f'rate = "{rate.strip()}"']
        if kind := {"!": "infection", "+": "vaccination", "x": "death"}.get(target[-1:]):
            lines.append(f'kind = "{kind}"')
            target = target[:-1]
        lines += [f'{key} = "{name}"' for key, name in (("from", source), ("to", target)) if name]
    return read_model("\n".join(lines))


def dying(names: str, rate: str = "mu") -> list[str]:
    return [f"{name} >: {rate}*{name}" for name in names.split()]


INFECTION, RECOVERY = "S > I!: beta*S*I/N", "I > R: gamma*I"
SIR_START: dict[str, float | str] = {"S": 990, "I*": 10, "R": 0}
RATES = {"beta": 0.5, "gamma": 0.2}

SIR = write(SIR_START, RATES, INFECTION, RECOVERY, N="S+I+R")
SIRV = write({**SIR_START, "V": 0}, {**RATES, "nu": 0.01}, INFECTION, RECOVERY, "S > V+: nu*S", N="S+I+R+V")
SIRD = write(
    {**SIR_START, "D": 0}, {**RATES, "delta": 0.05}, INFECTION, RECOVERY, "I > Dx: delta*I", N="S+I+R"
)
SIS = write({"S": 990, "I*": 10}, RATES, INFECTION, "I > S: gamma*I", N="S+I")
SIRS = write(SIR_START, {**RATES, "omega": 0.02}, INFECTION, RECOVERY, "R > S: omega*R", N="S+I+R")

# Births match deaths, so the population keeps whatever size it starts with.
REPLACED = write(
    SIR_START, {**RATES, "mu": 0.01}, "> S: mu*N", INFECTION, RECOVERY, *dying("S I R"), N="S+I+R"
)


def open_sir(incidence: str, *more: str, start: tuple[str, ...] = (), **values: float) -> Model:
    """SIR with A births a day: without disease there are A/mu = 1000 susceptible people."""
    return write(
        {**SIR_START, **dict.fromkeys(start, 0)},
        {"beta": 0.0005, "gamma": 0.2, "A": 10, "mu": 0.01, **values},
        *("> S: A", f"S > I!: {incidence}", RECOVERY, *dying("S I R"), *more),
    )


OPEN = open_sir("beta*S*I")
OPEN_WITH_DEAD = open_sir("beta*S*I", "I > Dx: delta*I", start=("D",), delta=0.04)
SATURATING = open_sir("beta*S*I/(1 + a*I)", a=0.05)
TREATED = open_sir("beta*S*I", "I > R: r*I/(1 + b*I)", r=0.4, b=1)
SQUARED = open_sir("beta*S*I^2", beta=0.0001)
IMPORTED = open_sir("beta*S*(I + iota)", iota=0.1)
WATERBORNE = open_sir(
    "beta*S*I + bw*S*W/(K + W)", "> W: xi*I", "W >: nu*W", start=("W*",), bw=0.02, K=500, xi=2, nu=0.3
)
TWO_STRAINS = open_sir(
    "beta*S*I", "S > J!: beta2*S*J", "J > R: gamma2*J", "J >: mu*J", start=("J*",), beta2=0.0004, gamma2=0.1
)
# Transmission peaks at p = 2, so the endemic states of SQUARED form a closed loop over p.
ISOLA = open_sir("beta*exp(-(p - 2)^2)*S*I^2", beta=0.0001, p=2)

_BITES = {"a": 0.3, "b": 0.4, "c": 0.5, "gamma": 0.1, "B": 500, "g": 0.1}
_VECTORS = ("> U: B", "U > W!: a*c*U*I/N", *dying("U W", "g"), "S > I!: a*b*W*S/N")
# Ross and Macdonald's malaria: closed hosts, and mosquitoes that start away from their own equilibrium.
MALARIA = write({"S": 990, "I*": 10, "U": 3000, "W*": 20}, _BITES, *_VECTORS, "I > S: gamma*I", N="S+I")
DENGUE_OUTBREAK = write({**SIR_START, "U": 3000, "W*": 20}, _BITES, *_VECTORS, RECOVERY, N="S+I+R")
DENGUE = write(
    {**SIR_START, "U": 3000, "W*": 20},
    {**_BITES, "A": 20, "mu": 0.01},
    *(*_VECTORS, RECOVERY, "> S: A", *dying("S I R")),
    N="S+I+R",
)

# Kribs-Zaleta and Velasco-Hernández (2000): a leaky vaccine gives a backward bifurcation.
LEAKY_VACCINE = write(
    {"S": 0.6, "V": 0, "I*": 0.4},
    {"beta": 3, "gamma": 1, "mu": 0.01, "phi": 0.5, "sigma": 0.2, "theta": 0.01},
    *("> S: mu", "S > I!: beta*S*I", "V > I!: sigma*beta*V*I", "I > S: gamma*I"),
    *("S > V+: phi*S", "V > S: theta*V", *dying("S V I")),
)

LOGISTIC = write(
    {"S": 500, "I*": 10},
    {"beta": 0.001, "r": 0.5, "K": 1000, "delta": 0.3},
    *("> S: r*S*(1 - S/K)", "S > I!: beta*S*I", "I >x: delta*I"),
)
# A share q of the infectious people's children are born infected.
VERTICAL = write(
    SIR_START,
    {**RATES, "mu": 0.05, "q": 0.25},
    *("> S: mu*(N - q*I)", "> I!: mu*q*I", INFECTION, RECOVERY, *dying("S I R")),
    N="S+I+R",
)
# Neither those who relapse nor the water is marked as infected, though both hold the disease.
UNMARKED_WATER = open_sir("bw*S*W", "> W: xi*I", "W >: nu*W", start=("W",), bw=1e-4, xi=2, nu=0.3)
LIFELONG = write(SIR_START, {**RATES, "rho": 0.02}, INFECTION, RECOVERY, "R > I: rho*R", N="S+I+R")
RELAPSING = open_sir("beta*S*I", "R > I: rho*R", rho=0.02)
CAPPED = open_sir("beta*S*I", "I > R: min(r*I, c)", r=0.1, c=2)
# Mosquitoes that lay eggs can also be extinct, which is not the state at which R0 is taken.
LARVAE = write(
    {"S": 990, "I*": 10, "L": 100, "U": 3000, "W*": 20},
    {"a": 0.3, "b": 0.4, "c": 0.5, "gamma": 0.1, "g": 0.1, "eggs": 5, "K": 6250},
    *("> L: eggs*(U + W)*(1 - L/K)", "L > U: 0.1*L", "L >: 0.2*L", *_VECTORS[1:], "I > S: gamma*I"),
    N="S+I",
)
TWO_GROUPS = write(
    {"S1": 300, "I1*": 1, "S2": 700, "I2*": 0},
    {"c11": 0.6, "c12": 0.1, "c21": 0.3, "c22": 0.2, "gamma": 0.25},
    *(f"S{k} > I{k}!: S{k}*(c{k}1*I1/(S1 + I1) + c{k}2*I2/(S2 + I2))" for k in "12"),
    *(f"I{k} > S{k}: gamma*I{k}" for k in "12"),
)

CONVEX, TUBERCULOSIS = ambang.load(DATA / "convex-incidence.toml"), ambang.load(DATA / "two-strain-tb.toml")

MODELS = {
    name: model for name, model in dict(globals()).items() if isinstance(model, Model)
} | ambang.models()


def random_values(model: Model, count: int) -> list[dict[str, float]]:
    """Each parameter within a factor of five of its default, and no higher than its slider goes."""
    random = np.random.default_rng(1)
    return [
        {
            name: min(p.value * 5 ** random.uniform(-1, 1), 0.999 * p.max)
            for name, p in model.parameters.items()
        }
        for _ in range(count)
    ]
