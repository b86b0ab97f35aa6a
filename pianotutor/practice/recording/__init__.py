"""Making a take: what the app plays and shows meanwhile, and the way into the library."""
