"""Answers in plain sentences, for the pages and the terminal."""
