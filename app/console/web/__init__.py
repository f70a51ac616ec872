"""What every route shares: who is asking, whether they may, and how the answer is drawn."""
