"""The parts of the case study: inputs, fits, numbers, figures and the page."""
