"""MLflow, and finding a model by its name."""
