"""Training the network that finds the symbols in a picture of a page."""
