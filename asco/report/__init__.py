"""Results as people read them: words, figures and an HTML page."""
