"""The base model, which is the same under every formulation."""
