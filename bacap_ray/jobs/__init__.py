"""What the commands do, each as one function, and the steps that they share."""
