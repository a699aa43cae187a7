"""From the decisions in a results folder to an adapted model."""
