"""Smoother, rates, hazards, death ratio and bandwidths: arrays in, arrays out."""
