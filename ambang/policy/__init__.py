"""Optimal control: the schedule of parameter values that costs least. See docs/policy.md."""
