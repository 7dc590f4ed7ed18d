"""Scripts: a list of steps, checked as a whole and then run."""
