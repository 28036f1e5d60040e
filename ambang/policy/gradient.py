"""A schedule's cost, doses and infected, with their derivatives by every value in the schedule.

The ordinary solver gives the path. Along it the sensitivity equations, whose coefficients are symbolic
derivatives of the model, are linear, so all the cells of a mesh are solved at once by Radau IIA collocation
(order 5, L-stable). Cells are split until the same rule reproduces the path itself.
"""

from dataclasses import dataclass

import numpy as np

from .. import limits
from ..algebra.expression import differentiate, variable
from ..algebra.program import Array
from ..simulation import timeline
from ..simulation.integrand import integrand
from ..simulation.solver import Run
from .problem import COST, DOSES, Problem

_DEFECT = 1e-6
_CELLS = 6_000

_ROOT = 6**0.5
_RADAU = np.array(
    [
        [(88 - 7 * _ROOT) / 360, (296 - 169 * _ROOT) / 1800, (-2 + 3 * _ROOT) / 225],
        [(296 + 169 * _ROOT) / 1800, (88 + 7 * _ROOT) / 360, (-2 - 3 * _ROOT) / 225],
        [(16 - _ROOT) / 36, (16 + _ROOT) / 36, 1 / 9],
    ]
)
# A cell's start and its three stages. The last stops just short, since the rates may jump at the end.
_NODES = np.array([0, (4 - _ROOT) / 10, (4 + _ROOT) / 10, 1 - 1e-9])


@dataclass(frozen=True)
class Response:
    values: Array
    """The cost, the doses, and then the infected at each time asked for."""
    slopes: Array
    """A row for each of those, a column for each of the schedule's levels, step by step."""


class Sensitivity:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.scenario = problem, problem.costed
        model = self.model = self.scenario.model
        slopes = dict(zip(model.compartments, model.balance(model.rates), strict=True))
        self.names = self._that_matter({name: slope.names for name, slope in slopes.items()})
        self.rows = [model.index[name] for name in self.names]
        trees = [slopes[name] for name in self.names]
        by = [*self.names, *(control.name for control in problem.controls)]
        self.slopes = model.program(trees)
        self.jacobian = model.program([slope for name in by for slope in differentiate(trees, name)])
        self.groups = [
            [self.rows.index(i) for i in group]
            for group in integrand(model, frozenset(), frozenset(), (), True).groups
        ]
        self.work = 0
        self.jumps = []
        for moment, event in timeline.event_times(self.scenario):
            after = [event.assignments.get(name, variable(name)) for name in self.names]
            jump = model.program([slope for name in self.names for slope in differentiate(after, name)])
            self.jumps.append((moment, jump))
        self.forget_mesh()

    def _that_matter(self, needs: dict[str, frozenset[str]]) -> list[str]:
        for event in self.model.events:
            needs |= {
                name: needs[name] | tree.names for name, tree in event.assignments.items() if name in needs
            }
        found = {COST, DOSES, *self.model.infected}
        while more := set().union(*(needs[name] for name in found)).intersection(needs) - found:
            found |= more
        return [name for name in needs if name in found]

    def forget_mesh(self) -> None:
        scenario = self.scenario
        switches = timeline.switch_times(self.model, scenario.values, 0.0, scenario.until)
        even = np.arange(80) * scenario.until / 80
        self.mesh = np.unique([*even, *timeline.boundaries(scenario, scenario.until), *switches])

    def __call__(self, edges: Array, levels: Array, checks: Array) -> Response:
        for last in (False, False, False, False, True):
            mesh = np.unique(np.concatenate([self.mesh, edges, checks]))
            widths = np.diff(mesh)
            times = np.minimum(mesh[:-1, None] + widths[:, None] * _NODES, mesh[1:, None])
            run = self.problem.run(edges, levels, np.append(times, mesh[-1]))
            path = _Path(self, run, times, widths)
            pieces = path.pieces_needed()
            self.work += len(mesh) * (len(self.names) + 6)
            if last or pieces.max() == 1 or len(mesh) > _CELLS:
                break
            self.mesh = np.append(
                np.concatenate(
                    [mesh[i] + widths[i] * np.arange(1, n) / n for i, n in enumerate(pieces) if n > 1]
                ),
                mesh,
            )
        at = np.searchsorted(mesh, checks)
        values = np.concatenate([[run[COST][-1], run[DOSES][-1]], run.infected[4 * at]])
        return Response(values, self._chain(path, edges, at))

    def _chain(self, path: "_Path", edges: Array, checks: Array) -> Array:
        """Carry the derivatives by every level forward through the cells."""
        size, controls = len(self.names), len(self.problem.controls)
        infected = np.array([name in self.model.infected for name in self.names])
        starts = path.times[:, 0]
        steps = (controls * (np.searchsorted(edges, starts, side="right") - 1)).tolist()
        jumps: dict[int, list[Array]] = {}
        for moment, jump in self.jumps:
            if 0 < moment <= starts[-1]:
                cell = int(np.searchsorted(starts, moment))
                before = (moment, path.states[:, cell - 1, -1], path.values[:, cell - 1, -1])
                jumps.setdefault(cell, []).append(jump(*before).reshape(size, size).T)
        carried = np.zeros((size, (len(edges) - 1) * controls))
        seen: dict[int, Array] = dict.fromkeys(checks.tolist(), carried[0])
        batch = max(1, 200_000 // size**2)
        for first in range(0, len(starts), batch):
            limits.check()
            for cell, move in enumerate(path.transitions(slice(first, first + batch)), first):
                if cell in jumps:
                    carried = carried * path.scales[:, cell - 1, -1, None]
                    for matrix in jumps[cell]:
                        carried = matrix @ carried
                    carried = carried / path.scales[:, cell, 0, None]
                if cell in seen:
                    seen[cell] = (infected * path.scales[:, cell, 0]) @ carried
                carried = move[:, :size] @ carried
                carried[:, steps[cell] : steps[cell] + controls] += move[:, size:]
        carried *= path.scales[:, -1, -1, None]
        seen[len(starts)] = infected @ carried
        return np.nan_to_num(np.vstack([carried[-2:], *(seen[cell] for cell in checks.tolist())]))


class _Path:
    """A run at the mesh's nodes. Arrays are indexed by quantity, cell and node.

    Each outbreak is measured against an exponential through its own size at both ends of the cell, so its
    sensitivities keep their relative accuracy through a trough of any depth.
    """

    def __init__(self, system: Sensitivity, run: Run, times: Array, widths: Array) -> None:
        self.system, self.times, self.widths = system, times, widths
        self.states = run.states[:, :-1].reshape(-1, *times.shape)
        self.values = run.values_over_time()[:, :-1].reshape(-1, *times.shape)
        self.kept = self.states[system.rows]
        tops = np.abs(self.kept).max(axis=(1, 2))
        self.scales = np.where(tops > 0, tops, 1.0)[:, None, None] * np.ones(times.shape)
        self.growth = np.zeros(self.kept.shape[:2])
        for group in system.groups:
            logs = np.log(np.maximum(self.kept[group].sum(axis=0), 1e-250))
            self.growth[group] = logs[:, -1] - logs[:, 0]
            self.scales[group] = np.exp(logs[:, :1] + self.growth[group[0], :, None] * _NODES)

    def pieces_needed(self) -> Array:
        """Into how many parts each cell should be cut."""
        rates = self.system.slopes(self.times[:, 1:], self.states[..., 1:], self.values[..., 1:])
        scaled = self.kept / self.scales
        slopes = (
            self.widths[:, None] * rates / self.scales[..., 1:] - self.growth[..., None] * scaled[..., 1:]
        )
        defect = np.nan_to_num(np.abs(scaled[..., -1] - scaled[..., 0] - slopes @ _RADAU[-1]).max(axis=0))
        pieces = np.where(defect > _DEFECT, np.clip(np.ceil(1.5 * (defect / _DEFECT) ** 0.2), 2, 8), 1)
        return np.where(self.widths > 1e-7 * self.times[-1, -1], pieces, 1).astype(int)

    def transitions(self, cells: slice) -> Array:
        """For each cell, the derivatives of its scaled end state by its start and then by the controls."""
        size, count = len(self.kept), len(self.widths[cells])
        at = (self.times[cells, 1:], self.states[:, cells, 1:], self.values[:, cells, 1:])
        jacobian = np.nan_to_num(self.system.jacobian(*at), posinf=0.0, neginf=0.0)
        jacobian = jacobian.reshape(-1, size, count, 3) * self.widths[cells, None]
        jacobian[:size] *= self.scales[:, None, cells, 1:]
        jacobian /= self.scales[:, cells, 1:]
        jacobian[range(size), range(size)] -= self.growth[:, cells, None]
        # From here the axes are: cell, stage, equation, stage that it draws on, variable.
        weighted = _RADAU[:, None, :, None] * jacobian.transpose(2, 1, 3, 0)[:, None]
        matrix = np.eye(3 * size) - weighted[..., :size].reshape(count, 3 * size, 3 * size)
        start = np.broadcast_to(np.tile(np.eye(size), (3, 1)), (count, 3 * size, size))
        forcing = weighted[..., size:].sum(axis=3).reshape(count, 3 * size, -1)
        return np.linalg.solve(matrix, np.concatenate([start, forcing], axis=2))[:, -size:]
