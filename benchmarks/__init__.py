"""Speed and memory beside peers, on the same inputs in the same run. See docs/performance.md."""
