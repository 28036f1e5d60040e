"""Fitting a model to case counts: `observation` and `unknowns` -> `search` -> `intervals` -> `estimate`."""
