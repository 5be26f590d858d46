"""The geometry of a plain terminal, where a berth holds one vessel."""
