"""What the window keeps track of, free of Qt: selection, cursor, clips to play and pictures to show."""
