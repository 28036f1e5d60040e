"""A module for each panel, with its layout and its drawing together. Views and the shell arrange them."""
