"""What every layer raises for bytes that it cannot read."""


class Malformed(ValueError):
    """Received bytes are not what the layer carries. No other error leaves a parser."""
