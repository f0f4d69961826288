"""What one cell says, in any spelling: numbers, dates, times, units and headings."""
