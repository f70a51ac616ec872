"""What the console reads from a workspace, and the little that it keeps there."""
