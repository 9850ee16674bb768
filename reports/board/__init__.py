"""The suite's board: the ranking as sentences, tables and figures. It computes no score."""
