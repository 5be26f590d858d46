"""Tables, instance folders and run folders."""
