"""A run spread over several processes."""
