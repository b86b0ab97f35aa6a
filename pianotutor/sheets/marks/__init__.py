"""Marks on pages. They are drawn from a page's geometry, whatever its background is."""
