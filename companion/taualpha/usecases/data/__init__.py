"""Getting stored data in and out, and building its results again."""
