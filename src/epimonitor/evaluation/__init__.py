"""Simulator, scores and backtests."""
