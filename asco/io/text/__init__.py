"""From bytes to values: encodings, JSON, numbers and dates."""
