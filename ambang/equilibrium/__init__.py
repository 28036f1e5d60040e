"""Where a model settles: R0, the equilibria, and how they move with a parameter. See docs/methods.md."""
