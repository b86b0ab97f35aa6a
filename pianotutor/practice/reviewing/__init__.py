"""Checking a take, and what the views of its review share."""
