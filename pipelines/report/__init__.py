"""Static pages for reviewing results."""
