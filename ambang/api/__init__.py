"""The public functions, a module for each. They check their arguments and call the mathematics."""
