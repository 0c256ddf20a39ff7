"""Files in, validated counts out: the only place that sees a messy file."""
