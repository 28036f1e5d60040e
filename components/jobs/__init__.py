"""Long work, run outside the server's process. See docs/jobs.md."""
