"""The AFD tab."""
