"""What the commands do, each as one public function."""
