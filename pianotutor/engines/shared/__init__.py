"""What the engines have in common: spectra, the solver loop, note picking and the Inside view."""
