"""Scripts that produce the figures in docs/methods/. Run one as `python -m benchmarks.NAME`."""
