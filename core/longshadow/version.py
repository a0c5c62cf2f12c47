"""The product's version, recorded in every saved file and report."""

__version__ = "1.0.0"
