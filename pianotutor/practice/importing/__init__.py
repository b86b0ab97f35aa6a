"""Bringing scores and takes in from files and folders."""
