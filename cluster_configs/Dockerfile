# From the root of a checkout:
#   docker build -f cluster_configs/Dockerfile -t YOUR_REGISTRY/bacap-ray:YOUR_TAG .
FROM python:3.11-slim

# KubeRay's health probes call wget, and the PNG chart needs a font.
RUN apt-get update \
    && apt-get install -y --no-install-recommends wget fonts-liberation \
    && rm -rf /var/lib/apt/lists/*

COPY pyproject.toml constraints.txt README.md LICENSE /source/
COPY bacap_ray /source/bacap_ray
RUN pip install --no-cache-dir -c /source/constraints.txt "/source[cluster]"

RUN useradd --create-home --uid 1000 ray
USER 1000
WORKDIR /home/ray
COPY examples examples
ENV RAY_AUTH_MODE=token RAY_USAGE_STATS_ENABLED=0
CMD ["bacap", "--help"]
