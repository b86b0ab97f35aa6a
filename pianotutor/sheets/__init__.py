"""Pages of music, the marks on them, and the HTML report."""
