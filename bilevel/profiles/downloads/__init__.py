"""Weather and prices from web services, kept as ordinary files."""
