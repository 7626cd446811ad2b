"""The three baselines of the LEMMING paper, and what they share."""
