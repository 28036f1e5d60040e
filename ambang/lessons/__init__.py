"""Lessons: Markdown and settings, with numbers computed from the models. See docs/facilitator.md."""
