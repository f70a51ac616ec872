"""Finding the servers that a workspace works with."""
