"""What the commands that run and keep the system have done."""
