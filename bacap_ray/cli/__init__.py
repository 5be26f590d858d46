"""The `bacap` command: parse, call, print."""
