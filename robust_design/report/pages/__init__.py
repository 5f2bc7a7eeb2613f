"""The HTML pages, with their charts, maps, templates and scripts."""
