"""`what_if`: what a change of the sites, the deadlines or the price of carbon is worth."""
