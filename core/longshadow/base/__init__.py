"""What every layer shares: errors, limits, saved files, caches and parallel work."""
