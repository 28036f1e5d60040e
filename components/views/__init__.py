"""The views. Each module here defines VIEW, and is found without being listed."""
