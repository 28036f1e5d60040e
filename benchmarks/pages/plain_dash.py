"""The baseline: `measles-sveir` as a Dash tutorial would write it. Run it as `python plain_dash.py PORT`.

Eight sliders feed one callback, which calls solve_ivp and returns three whole figures and a table.
"""

import sys

import dash
import numpy as np
import plotly.graph_objects as go
from dash import dcc, html
from scipy.integrate import solve_ivp

SLIDERS = {
    "Lambda": 0.8,
    "eta": 0.05,
    "beta": 0.1,
    "zeta": 0.1,
    "delta": 0.2,
    "xi": 0.1,
    "alpha": 0.4,
    "theta": 0.1,
}
START = {"S": 10, "V": 2, "E": 1, "I": 1, "R": 0}
GRAPHS = ["timeseries", "gauge", "bifurcation"]

app = dash.Dash(__name__, update_title=None)
controls = html.Div(style={"width": 380}, children=[])
for name, value in SLIDERS.items():
    slider = dcc.Slider(id=name, min=0.01, max=0.9, step=0.001, value=value, marks=None, updatemode="drag")
    controls.children.append(html.Div(slider, id=f"param-{name}"))
results = [dcc.Graph(id=graph, style={"height": 280}) for graph in GRAPHS] + [html.Table(id="table")]
app.layout = html.Div([controls, html.Div(results, style={"flex": 1})], style={"display": "flex"})


@app.callback(
    *(dash.Output(graph, "figure") for graph in GRAPHS),
    dash.Output("table", "children"),
    *(dash.Input(name, "value") for name in SLIDERS),
)
def update(births, death, onset, fatality, recovery, treatment, alpha, theta):
    leave_e, leave_i = onset + death + treatment, fatality + death + recovery

    def equations(t, state):
        s, v, e, i, r = state
        cases = alpha * (1 - theta) * s * i
        ds = births - cases - (death + theta) * s
        dr = recovery * i + treatment * e - death * r
        return ds, theta * s - death * v, cases - leave_e * e, onset * e - leave_i * i, dr

    times = np.linspace(0, 200, 401)
    solution = solve_ivp(equations, (0, 200), list(START.values()), t_eval=times, rtol=1e-8, atol=1e-10)
    curves = dict(zip(START, solution.y, strict=True))
    critical = leave_e * leave_i * (death + theta) / (births * onset * (1 - theta))
    alphas = np.linspace(0.01, 0.9, 200)
    endemic = np.clip(births * onset / (leave_e * leave_i) * (1 - critical / alphas), 0, None)
    return (
        go.Figure([go.Scatter(name=name, x=times, y=curve) for name, curve in curves.items()]),
        go.Figure(
            go.Indicator(value=alpha / critical, mode="gauge+number", gauge={"axis": {"range": [0, 6]}})
        ),
        go.Figure([go.Scatter(x=alphas, y=level) for level in (endemic, np.zeros(200))]),
        [html.Tr([html.Td(name), html.Td(format(curve[-1], ".4g"))]) for name, curve in curves.items()],
    )


if __name__ == "__main__":
    app.run("127.0.0.1", int(sys.argv[1]))
