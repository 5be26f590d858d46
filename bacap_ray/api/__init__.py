"""The public function of each command: input, workers and output."""
