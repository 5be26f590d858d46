"""Warnings for the user. They go to a logger, so that only the command line prints."""

import logging

log = logging.getLogger("bacap_ray")
