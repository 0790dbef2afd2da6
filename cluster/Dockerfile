# From the root of the checkout: docker build -f cluster/Dockerfile -t psro-nfsp .
# This file has never been built.
FROM python:3.11-slim

# KubeRay's health probes use wget.
RUN apt-get update && apt-get install -y --no-install-recommends wget && rm -rf /var/lib/apt/lists/*
RUN useradd --create-home --uid 1000 ray

WORKDIR /home/ray/psro-nfsp
COPY pyproject.toml constraints.txt README.md LICENSE ./
COPY psro_nfsp psro_nfsp
# For GPUs, build with --build-arg TORCH_INDEX=https://pypi.org/simple
ARG TORCH_INDEX=https://download.pytorch.org/whl/cpu
RUN pip install --no-cache-dir --constraint constraints.txt --no-deps --index-url $TORCH_INDEX torch
RUN pip install --no-cache-dir --constraint constraints.txt . && chown ray .
COPY configs configs

USER ray
ENV RAY_USAGE_STATS_ENABLED=0
CMD ["psro-nfsp", "--help"]
