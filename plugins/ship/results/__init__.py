"""What a result and its pages say of the ship."""
