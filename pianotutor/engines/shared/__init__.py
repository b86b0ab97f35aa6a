"""What the engines have in common: spectra, blocks, the solver loop, note picking and the Inside view."""
