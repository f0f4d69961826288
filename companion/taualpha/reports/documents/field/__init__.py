"""The monitored field: its overview, its month, a collector and a logger."""
