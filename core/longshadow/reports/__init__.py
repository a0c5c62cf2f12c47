"""A result to send on: one self-contained HTML file, or a workbook."""
