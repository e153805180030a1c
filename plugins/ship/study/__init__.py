"""The keys of `[ship]`, and what they add to a study."""
