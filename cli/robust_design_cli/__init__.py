"""The `robust-design` command."""
