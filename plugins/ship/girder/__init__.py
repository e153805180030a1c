"""The check of the hull girder, by Smith's method."""
