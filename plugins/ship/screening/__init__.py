"""The betas of every problem, of each member and of the whole ship."""
