"""Put the samples of any format on a regular grid of time."""
