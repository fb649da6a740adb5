"""What a user states and gets: instances, results, and the verifier between them."""
