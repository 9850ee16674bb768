"""What all strategies build on: the state of a search, a warm LP, and strategy `direct`."""
