"""The sections of reports, built from stored results alone."""
