"""What every screen is made of: the link, markup, figures and requests."""
