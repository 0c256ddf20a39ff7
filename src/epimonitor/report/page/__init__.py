"""`report.html`: its text, its layout and its scripts."""
