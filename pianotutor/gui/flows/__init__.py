"""What happens across pages: checking takes, opening files, exporting, and looking after the library."""
