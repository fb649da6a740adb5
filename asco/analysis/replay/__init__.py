"""`replay`: a method run online, on ordinary instances of what is known at each moment."""
