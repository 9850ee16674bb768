"""The kinds of chart that several sections draw."""
