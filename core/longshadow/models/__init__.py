"""The mortality models: their likelihoods, and how they are maximised."""
