"""Faster forms of the shipped networks, for scoring on a CPU.

They are made from a trained module's weights and give its answers, but no gradients.
"""
