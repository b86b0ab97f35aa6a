"""Sheet music as SVG."""
