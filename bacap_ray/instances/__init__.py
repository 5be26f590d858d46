"""Reading and writing an instance's folder, and each file in it."""
