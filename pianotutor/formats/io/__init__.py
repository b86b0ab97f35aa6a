"""Safe reading and writing, whatever the format: limits, atomic files and checked records."""
