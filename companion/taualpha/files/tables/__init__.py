"""The steps of `files.table`: from rows of cells to a header and typed columns."""
