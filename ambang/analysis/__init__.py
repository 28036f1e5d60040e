"""What the papers work out by hand: sensitivity, stability, Lyapunov functions, and their printed claims."""
