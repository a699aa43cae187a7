"""From an excerpt of a recording to the input of a network."""
