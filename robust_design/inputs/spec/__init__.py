"""The keys of a problem file, and the checks on them. No data is read here."""
