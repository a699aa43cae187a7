"""Progress, timing, threads, text and plots, which every pipeline uses."""
