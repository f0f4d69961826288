"""Running the service, and who may reach it."""
