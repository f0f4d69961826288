"""The pages that analyse dropped files."""
