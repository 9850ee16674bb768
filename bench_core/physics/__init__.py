"""The true stability physics: arrays in, arrays out, with no optimisation model in sight."""
