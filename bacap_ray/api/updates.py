"""The news in a file."""

from pathlib import Path

from bacap_ray.files.plans.news import read_news
from bacap_ray.files.runs.folder import Run
from bacap_ray.files.tables.dialect import Dialect
from bacap_ray.model.baseline import Baseline
from bacap_ray.model.news import News


def news_from(path: Path, baseline: Baseline, run: Run, now_h: float, dialect: Dialect) -> News:
    return read_news(path, baseline.known, now_h, dialect)
