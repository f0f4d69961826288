"""Thermal tests, and what follows from their parameters."""
