"""Simulated devices, and the line that carries them. They follow the manuals, not hardware."""
