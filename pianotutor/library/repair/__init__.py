"""Finding damage, and mending it from what is left and from the snapshots."""
