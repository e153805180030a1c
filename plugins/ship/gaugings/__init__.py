"""What gaugings and other evidence tell of the ship."""
