"""The studio: the setup wizard, the list of pianos and the piano report."""
