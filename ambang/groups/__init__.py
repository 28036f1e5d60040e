"""Splitting a model into ages or districts. See docs/groups.md."""
