"""Projection, scenarios, bootstrap and predictive paths: arrays in, arrays out."""
