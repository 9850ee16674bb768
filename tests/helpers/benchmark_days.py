"""What the large benchmarks run on: the default day, and the 15th in three other seasons."""

DAYS = ["2020-06-19", "2020-01-15", "2020-04-15", "2020-10-15"]
UNTUNED_DAYS = ["2020-03-24", "2020-07-22", "2020-12-02"]
"""No setting of the solver was chosen on these."""
QUANTILES = [0.01, 0.1, 0.5, 0.9, 0.99]
