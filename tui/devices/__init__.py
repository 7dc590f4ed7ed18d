"""Profiles, and the mapping between registers and named values."""
