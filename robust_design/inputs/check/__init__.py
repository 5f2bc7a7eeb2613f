"""`check` and `init`: what was understood of a problem, and what each of some files is for."""
