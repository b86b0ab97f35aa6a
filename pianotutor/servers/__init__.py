"""What runs in a child process (see `formats.io.child`), since it can crash, hang or hold the GIL."""
