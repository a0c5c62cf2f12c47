"""What the Makefile runs for maintainers."""
