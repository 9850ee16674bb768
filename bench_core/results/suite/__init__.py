"""The suite's records, and the score and rank that they give to an entrant."""
