"""What a user agrees to before any request is sent."""

TERMS_URL = "https://wonder.cdc.gov/datause.html"

# Reads the same on a terminal and as Markdown.
TERMS = """\
US law (42 U.S.C. 242m(d)) restricts the use of CDC WONDER's mortality data. In short, you agree:

- to use the data only for health statistical reporting and analysis;
- not to present or publish a count of nine or fewer deaths, or a rate based on one;
- not to try to identify any person or establishment in the data;
- if you identify one by accident, not to disclose or use that, and to tell the Confidentiality
  Officer of the National Center for Health Statistics."""
