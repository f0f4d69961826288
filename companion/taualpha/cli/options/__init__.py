"""Options that several commands share. None of them loads a numerical library."""
