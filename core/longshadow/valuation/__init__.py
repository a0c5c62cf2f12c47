"""Books of policies, their present values, risk measures and the natural hedge."""
