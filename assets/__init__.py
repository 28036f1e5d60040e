"""Style sheets and scripts of the dashboard."""
