"""The paper's US data set, fetched from CDC WONDER's XML API and saved as WONDER exports."""

from longshadow.download.job import download
from longshadow.download.terms import TERMS, TERMS_URL

__all__ = ["TERMS", "TERMS_URL", "download"]
