"""The ways in which members fail, and the doubts about those checks."""
