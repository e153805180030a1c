"""The ship's model, and her loads, her steel and her stresses at any point and in any year."""
