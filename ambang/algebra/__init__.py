"""Expressions: parsed into trees, differentiated, solved and compiled. Nothing here knows of models."""
