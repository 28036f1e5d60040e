"""A fit from start to finish: the estimates, their intervals, the curve with its band, and warnings."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from .. import limits
from ..algebra.program import Array
from ..equilibrium.reproduction import reproduction
from ..errors import AmbangError, LimitError
from ..interval import Estimate
from ..language import Message
from ..progress import Progress
from ..scenario import Scenario
from .intervals import Profile
from .likelihood import Likelihood
from .observation import COUNTS, Observations
from .search import Problem, polish, search
from .unknowns import Unknowns, read_share

# An interval is called wide when its ends differ by more than this factor.
_WIDE = 3.0


@dataclass(frozen=True)
class Fit:
    scenario: Scenario
    """With the fitted values in place."""
    reporting: float
    parameters: dict[str, Estimate]
    r0: Estimate | None
    data: Observations
    fitted: Array
    residuals: Array
    """Deviance residuals, scaled so that about 95% lie within ±2 when the model is right."""
    band: Array
    """Four rows: time, the fitted curve, and the ends of its 95% interval."""
    loss: str
    size: float | None
    """The negative binomial's k."""
    warnings: tuple[Message, ...]


def estimate(
    scenario: Scenario,
    data: Observations,
    free: Iterable[str],
    loss: str,
    reporting: float | str = 1.0,
    progress: Progress | None = None,
) -> Fit:
    likelihood = Likelihood(loss, data.counts)
    if not data.counts.any():
        raise AmbangError("Every count is zero, so there is nothing to fit. Choose another column.")
    if len(data.counts) > COUNTS:
        raise LimitError("A fit takes at most {limit} counts. Use a shorter period.", limit=COUNTS)
    unknowns = Unknowns(scenario, data, free, read_share(reporting))
    size = len(unknowns.names)
    if len(data.counts) < size + 2:
        raise AmbangError(
            "{counts} counts are too few to fit {unknowns} quantities. Fit fewer, or add counts.",
            counts=len(data.counts),
            unknowns=size,
        )
    done = 0.0

    def advance(share: float = 0.0) -> None:
        """Called before every solve, so that a caller who cancels by raising is heard at once."""
        nonlocal done
        limits.check()
        done = max(done, share)
        if progress:
            progress(done)

    problem = Problem(unknowns, data, advance)
    best, *others = search(problem, likelihood, lambda share: advance(0.5 * share))
    if not problem.means(best.x).max() > 1e-9 * data.counts.max():
        raise AmbangError(
            "The model gives no cases at any of the values tried. Start it with someone infected, "
            "or fit a starting value too."
        )

    def log_r0(x: Array) -> float:
        try:
            return math.log(max(reproduction(unknowns.apply(x)[0]).r0, 1e-12))
        except LimitError:
            raise
        except AmbangError:
            return math.nan

    for attempts_left in (2, 1, 0):
        profile, ends = Profile(problem, best, others), []
        for i in range(size):
            ends.append(profile.interval_of(i))
            advance(0.5 + 0.5 * (i + 1) / (size + 1))
            if profile.better is not None and attempts_left:
                break
        if profile.better is None or not attempts_left:
            break
        others.append(best)
        best = polish(problem, best.likelihood, profile.better)

    r0 = None
    if math.isfinite(centre := log_r0(best.x)):
        low, high = profile.interval(log_r0)
        r0 = Estimate(*(math.exp(value) if value > -27 else 0.0 for value in (centre, low, high)))
    parameters = _estimates(unknowns, best.x, np.array(ends).T)
    fitted_scenario, share = unknowns.apply(best.x)
    band = _band(profile)
    advance(1.0)
    return Fit(
        fitted_scenario,
        share,
        parameters,
        r0,
        data,
        profile.means,
        profile.residuals(best.x),
        band,
        loss,
        best.likelihood.size if loss == "negative-binomial" else None,
        tuple(_warnings(profile, parameters)),
    )


def _estimates(unknowns: Unknowns, x: Array, ends: Array) -> dict[str, Estimate]:
    values, lows, highs = (unknowns.values(point) for point in (x, *ends))
    lows[ends[0] < unknowns.lower + 0.01] = 0.0
    for i in np.flatnonzero(ends[1] > unknowns.upper - 1e-3):
        highs[i] = 1.0 if unknowns.each[i].ceiling == 1 else math.inf
    rows = np.array([values, np.minimum(lows, values), np.maximum(highs, values)]).T.tolist()
    return {name: Estimate(*row) for name, row in zip(unknowns.names, rows, strict=True)}


def _band(profile: Profile) -> Array:
    """The delta method on the logarithm of the curve, widened to hold the fits at the intervals' ends.

    The delta method alone is too narrow at a peak, which a change in timing lowers only to second order.
    """
    problem = profile.problem
    curve = problem.means(profile.x, dense=True)
    slopes = problem.slopes(lambda x: problem.means(x, dense=True), profile.x, central=True)
    error, critical = profile.errors(slopes / np.maximum(curve, 1e-100)[:, None])
    factor = np.exp(np.minimum(critical * error, 10))
    curves = [curve / factor, curve * factor, *(problem.means(x, dense=True) for x in profile.extremes)]
    return np.array([problem.data.throughout().ends, curve, np.nanmin(curves, 0), np.nanmax(curves, 0)])


def _warnings(profile: Profile, parameters: dict[str, Estimate]) -> list[Message]:
    names, estimates, found = list(parameters), list(parameters.values()), []
    counts, means, loss = profile.likelihood.counts, profile.means, profile.likelihood.loss
    level = np.full(len(counts), counts.mean())
    if profile.likelihood.misfit(means) >= profile.likelihood.tuned(level).misfit(level):
        found.append(
            Message(
                "The fitted curve is no closer to the counts than a flat line. Do not use these values: "
                "check the population, the units and what was counted, or fit more quantities."
            )
        )
    wide = [each.high > _WIDE * each.low for each in estimates]
    pairs = profile.confounded(wide)
    for i, j in pairs:
        found.append(
            Message(
                "The data cannot tell {one} and {two} apart: a change in one is made up for by the other. "
                "Fix one of them at a known value, and fit again.",
                one=names[i],
                two=names[j],
            )
        )
    for i, (name, each) in enumerate(parameters.items()):
        if any(i in pair for pair in pairs):
            continue
        # An interval from zero to a small part of the slider is informative, although its ratio is endless.
        span = profile.problem.unknowns.each[i].likely[1]
        if each.high > 100 * each.low and each.high > 0.2 * span:
            found.append(Message("The data do not pin down {name}: see how wide its interval is.", name=name))
    if profile.overdispersed:
        found.append(
            Message(
                "The counts scatter more than Poisson counts do, so the intervals are widened. "
                "The negative binomial suits them better."
            )
        )
    if loss != "squares" and 0 < counts.max() <= 1 and (counts % 1).any():
        found.append(Message("These are shares and not counts, so use least squares."))
    residuals = profile.residuals(profile.x)[(means > 0.5 * min(1, counts.max() / 10)) | (counts > 0)]
    if len(residuals) > 3 and (power := residuals @ residuals) > 0.1 * len(residuals):
        persistence = residuals[1:] @ residuals[:-1] / power
        if persistence > max(0.4, 2.33 / math.sqrt(len(residuals))):
            found.append(
                Message(
                    "The counts stay above or below the curve for long stretches. "
                    "The model misses something, so the true uncertainty is greater than the intervals show."
                )
            )
    return found
