"""The pages of settings, and the forms that the first run shares with them."""
