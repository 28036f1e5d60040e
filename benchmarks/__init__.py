"""Speed, as ratios from one run: `python -m benchmarks`. docs/performance.md has the method."""
