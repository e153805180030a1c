"""The members to renew, so that the ship holds her target."""
