"""This package finds the weekly services and the real weeks in a history of calls."""
