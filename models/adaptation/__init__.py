"""Teaching a trained network the false alarms of one site, without its training data."""
