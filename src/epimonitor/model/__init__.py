"""Settings, fits, forecasts and indicators: dates and labels go on here."""
