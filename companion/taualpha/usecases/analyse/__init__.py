"""Analysing a user's files, with no home and no store."""
