"""The base unit commitment, and the interface that formulations build against."""
