"""Scoring a given design: who is served from where, how quickly, and what each station is worth."""
