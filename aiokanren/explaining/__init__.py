"""Why an answer holds."""
