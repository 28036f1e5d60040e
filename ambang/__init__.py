"""Ambang: write an epidemic model once, as compartments and flows, and derive the rest."""

from importlib import import_module
from typing import Any

# Each public name and its module. They load on first use, so the dashboard starts without pandas or SymPy.
_PUBLIC = {
    "AmbangError": "errors",
    "Change": "scenario",
    "Model": "model",
    "load": "catalogue",
    "models": "catalogue",
    "simulate": "api.simulate",
    "chance": "api.chance",
    "uncertainty": "api.uncertainty",
    "cases": "api.cases",
    "fit": "api.fit",
    "optimise": "api.optimise",
    "summarise": "api.summarise",
    "convert": "api.convert",
    "split": "api.split",
    "analyse": "api.analyse",
    "bifurcate": "api.bifurcate",
    "check": "api.check",
    "lyapunov": "api.lyapunov",
    "phase_plane": "api.phase_plane",
    "r0_map": "api.r0_map",
    "vary": "api.vary",
}
__all__ = list(_PUBLIC)

# The first import of the folder of model files binds it here, where it would hide the function `models`.
import_module(".models", __name__)
globals().pop("models", None)


def __getattr__(name: str) -> Any:
    if name not in _PUBLIC:
        raise AttributeError(f"module 'ambang' has no attribute '{name}'")
    return getattr(import_module(f".{_PUBLIC[name]}", __name__), name)


def __dir__() -> list[str]:
    return __all__
