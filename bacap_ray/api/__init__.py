"""Each command has a public function here, which handles its input, workers and output."""
