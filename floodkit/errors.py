"""The one exception that floodkit raises for input it cannot use."""


class FloodkitError(ValueError):
    """Input that cannot be used. The message names the value, the cause and the remedy."""
