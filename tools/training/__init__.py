"""Makes the weights in ``pianotutor/resources`` from open piano samples and generated music."""
