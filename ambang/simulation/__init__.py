"""A scenario through time: its curves, and what they come to."""
