# From the project's root: docker build -f deploy/Dockerfile -t robust-design:1.1.0 .
FROM python:3.11-slim-bookworm

# KubeRay's health probes call wget. Debian's archive keeps only the newest version, so it is not pinned.
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install --yes --no-install-recommends wget \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --create-home --uid 1000 ray

WORKDIR /usr/src/robust-design
COPY pyproject.toml constraints.txt README.md LICENSE ./
COPY robust_design robust_design
COPY cluster cluster
COPY cli cli
RUN python -m pip install --no-cache-dir --constraint constraints.txt ".[maps,s3]"
COPY deploy/start-ray /usr/local/bin/start-ray

USER 1000:1000
WORKDIR /home/ray
# KubeRay runs `ray start` itself, so the settings that start-ray makes are in the image too.
ENV HOME=/home/ray \
    NUMBA_CACHE_DIR=/home/ray/.cache/numba \
    RAY_USAGE_STATS_ENABLED=0 \
    RAY_USAGE_STATS_REPORT_URL=disabled \
    RAY_OVERRIDE_RESOURCES='{"TPU": 0}'
RUN mkdir store \
    && echo '{}' >ray_bootstrap_config.yaml \
    && python -c "from robust_design.solver.compiling import *; compile_all()"

EXPOSE 6379 8080 8265
CMD ["start-ray", "--head", "--dashboard-host", "0.0.0.0"]
