"""The state of a search, and strategy `direct`, on which `patterns` builds."""
