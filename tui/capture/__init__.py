"""The record of every byte: in memory, in its file, and exported."""
