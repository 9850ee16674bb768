"""Turns tables and figures into files: LaTeX, Markdown, CSV, PDF and PNG."""
