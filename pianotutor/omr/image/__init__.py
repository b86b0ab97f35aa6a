"""The symbols of a scan or photo: `preparing` makes a flat, clean page of it, in which a network finds them."""
