"""Doing the work of a plan: the cases that a result folder lacks, several at a time."""
