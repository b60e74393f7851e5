"""Put explanations and the verdict into words."""
