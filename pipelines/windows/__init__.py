"""An archive as a Ray Dataset with a row for each window, for a user's own network."""
