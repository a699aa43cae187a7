"""The training loop, its checkpoints and its history. None of it needs a cluster."""
