"""Speed and memory measurements. Run one with ``python -m benchmarks.NAME`` on an idle machine."""
