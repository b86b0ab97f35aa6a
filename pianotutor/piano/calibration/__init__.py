"""From single notes, recorded or played in the wizard, to a piano profile."""
