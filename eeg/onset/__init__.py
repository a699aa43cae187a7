"""Where a seizure starts: what is measured in each second, and the rule that reads it."""
