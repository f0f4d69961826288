"""The dust assessor's and the crew's pages."""
