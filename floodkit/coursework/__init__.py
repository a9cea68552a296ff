"""Coursework: a different simulated river for each student, and the answers for the lecturer."""
