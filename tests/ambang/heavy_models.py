"""Model files built to cost time or memory. As a script, it does a page's work on each, under caps."""

import json
import sys
import time

GIGABYTE = 2**30


def model(rate="beta * S * I", *, compartments="", parameters="", derived="", rest="", horizon=100):
    return f"""
horizon = {horizon}
[compartments]
S = {{ initial = 0.99 }}
I = {{ initial = 0.01, infected = true }}
{compartments}
[parameters]
beta = {{ value = 0.5 }}
{parameters}
[derived]
{derived}
[[flows]]
from = "S"
to = "I"
rate = "{rate}"
kind = "infection"
[[flows]]
from = "I"
rate = "0.2 * I"
[[flows]]
to = "S"
rate = "0.01 * (1 - S)"
{rest}
"""


def lines(template, count):
    return "\n".join(template.replace("#+", str(i + 1)).replace("#", str(i)) for i in range(count))


def terms(template, count, sign="+"):
    return lines(template, count).replace("\n", sign)


def sbml(formula, functions=""):
    return f"""<sbml xmlns="http://www.sbml.org/sbml/level3/version2/core" level="3" version="2"><model>
<listOfFunctionDefinitions>{functions}</listOfFunctionDefinitions>
<listOfParameters><parameter id="x" value="1" constant="false"/></listOfParameters>
<listOfRules><rateRule variable="x">{MATH}{formula}</math></rateRule></listOfRules></model></sbml>"""


MATH = '<math xmlns="http://www.w3.org/1998/Math/MathML">'
X = "<ci>x</ci>"
FUNCTION = (
    f'<functionDefinition id="NAME">{MATH}<lambda><bvar>{X}</bvar>BODY</lambda></math></functionDefinition>'
)


def doubling_functions(body):
    first = FUNCTION.replace("NAME", "f0").replace("BODY", f"<apply><sin/>{X}</apply>")
    rest = lines(FUNCTION.replace("NAME", "f#+").replace("BODY", body), 60)
    return sbml(f"<apply><ci>f60</ci>{X}</apply>", first + rest)


MANY = lines("p# = { value = 0.5 }", 1990)
MODELS = {
    "a dotted key": "a" + ".a" * 200_000 + " = 1",
    "a dotted header": "[a" + ".a" * 100_000 + "]\n" + lines("k#.x = 1", 20_000),
    "nested arrays": "a = " + "[" * 400_000,
    "a long number": "horizon = " + "9" * 400_000,
    "a line of spaces": model("nobody") + "[" + " " * 400_000 + "x]",
    "nested brackets": model("(" * 2000 + "S" + ")" * 2000),
    "a tower of powers": model("9^9^9^9^9 * S * I"),
    "doubling definitions": model(
        "d45 * S * I", derived='d0 = "S + I"\n' + lines('d#+ = "sin(d#) + cos(d#)"', 45)
    ),
    "every part uses every name": model(
        "S * I * (" + terms("e#", 60) + ")",
        parameters=MANY,
        derived=f'all = "{terms("p#", 990)}"\n'
        + "\n".join(f'e{k} = "{terms(f"sin(all*p1{k:03}+p#)", 220)}"' for k in range(60)),
    ),
    "long products": model(
        "S * I * " + terms("e#", 40, "*"),
        derived="\n".join(f'e{k} = "{terms(f"(I+{k}.#1)", 400, "*")}"' for k in range(40)),
    ),
    "a dense model": model(
        compartments=lines("C# = { initial = 1, infected = true }", 298),
        derived=f'N = "{terms("C#", 298)}"\nP = "{terms("(1+C#/N)", 298, "*")}"',
        rest=lines('[[flows]]\nfrom = "S"\nto = "C#"\nrate = "S * C# / P"\nkind = "infection"', 298),
    ),
    "many strains": model(
        compartments=lines("C# = { initial = 0.001, infected = true }", 298),
        rest=lines(
            '[[flows]]\nfrom = "S"\nto = "C#"\nrate = "S * C#^2"\nkind = "infection"\n'
            '[[flows]]\nfrom = "C#"\nrate = "C# * 0.#1"',
            298,
        ),
    ),
    "fast oscillation": model("(1 + sin(1e9 * t)) * S * I", horizon=1e6),
    "endless switching": model("S * I * (" + terms("floor(t * 1.#1)", 250) + ")", horizon=1e6),
    "many switches": model(
        "S * I * (" + terms("e#", 60) + ")",
        derived="\n".join(f'e{k} = "{terms(f"step(t-{k}.#1)", 70)}"' for k in range(60)),
    ),
    "many timed parts": model(
        "S * I * step(" + terms("e#", 90) + ")",
        derived="\n".join(f'e{k} = "{terms(f"sin(t+{k}.#1)", 300)}"' for k in range(90)),
    ),
    "many shared timed parts": model(
        "S * I * step(" + terms("e#", 80) + ")",
        derived="\n".join(f'e{k} = "{terms(f"sin(t+{k // 2}.#1)", 300, "+*"[k % 2])}"' for k in range(80)),
    ),
    "chattering": model("ifelse(0.1 - I, 1e9, -1e9) * S * I"),
    "blowing up": model(rest='[[flows]]\nto = "I"\nrate = "exp(exp(I))"'),
    "many events and presets": model(
        parameters=MANY,
        rest=lines("[[events]]\nat = 1.#1\nset = { p# = 0 }\n[presets.x#]\nset = { p# = 1 }", 200),
    ),
    "SBML entities": '<!DOCTYPE sbml [<!ENTITY e0 "x">'
    + lines('<!ENTITY e#+ "&e#;&e#;">', 60)
    + "]><sbml>&e60;</sbml>",
    "SBML nesting": sbml("<apply><minus/>" * 100_000 + X + "</apply>" * 100_000),
    "SBML operands": sbml("<apply><plus/>" + X * 300_000 + "</apply>"),
    "SBML functions that deepen": doubling_functions(
        f"<apply><ci>f#</ci><apply><ci>f#</ci>{X}</apply></apply>"
    ),
    "SBML functions that widen": doubling_functions(
        f"<apply><plus/><apply><ci>f#</ci><apply><sin/>{X}</apply></apply>"
        f"<apply><ci>f#</ci><apply><cos/>{X}</apply></apply></apply>"
    ),
    "SBML with many rules": sbml(X).replace(
        "<listOfRules>", "<listOfRules>" + lines('<rateRule variable="y#"/>', 100_000)
    ),
}


def main(seconds, names):
    import resource

    from ambang import limits
    from ambang.catalogue import read_any
    from ambang.equilibrium.bifurcation import diagram
    from ambang.equilibrium.equilibria import find_equilibria
    from ambang.equilibrium.reproduction import reproduction
    from ambang.errors import AmbangError
    from ambang.scenario import Scenario
    from ambang.simulation.solver import even_times, solve

    resource.setrlimit(resource.RLIMIT_AS, (GIGABYTE, GIGABYTE))
    steps = {
        "solve": lambda scenario: solve(scenario, even_times(scenario.until, 401)),
        "R0": reproduction,
        "equilibria": find_equilibria,
        "diagram": lambda scenario: diagram(scenario, next(iter(scenario.model.parameters), "")),
    }

    def attempt(name, step, work, *args):
        # The kernel ends this process if the step goes on long after its deadline. Waiting does not count.
        start = time.process_time()
        resource.setrlimit(resource.RLIMIT_CPU, (int(start + seconds) + 10, resource.RLIM_INFINITY))
        print(name, step, file=sys.stderr, flush=True)
        result = refusal = None
        try:
            with limits.within(seconds):
                result = work(*args)
        except AmbangError as error:
            refusal = str(error)
        row = {
            "model": name,
            "step": step,
            "refusal": refusal,
            "seconds": round(time.process_time() - start, 2),
        }
        print(json.dumps(row | {"megabytes": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024}))
        return result

    for name in names or MODELS:
        if found := attempt(name, "read", read_any, MODELS[name].encode(), "heavy"):
            for step, work in steps.items():
                attempt(name, step, work, Scenario.of(found))


if __name__ == "__main__":
    main(float(sys.argv[1]), sys.argv[2:])
