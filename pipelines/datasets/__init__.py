"""From a labelled corpus to batches of training windows."""
