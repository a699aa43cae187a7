"""Electrodes, montages and bad channels."""
