"""The files that pbenc writes for other programs, and what those programs print."""
