"""Users' files as text, cells and tables. What they mean is left to the caller."""
