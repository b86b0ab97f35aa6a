"""What measures the figures of the other engines in docs/figures.md."""
