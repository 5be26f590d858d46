"""An instance's folder, and each file in it."""
