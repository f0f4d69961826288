"""A soiling record, and the charts that a collector shares with it."""
