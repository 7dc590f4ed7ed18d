"""The user's files: where they live, how they are read, and the settings."""
