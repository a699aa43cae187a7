# From the top of a checkout:
#   docker build -f infra/Dockerfile -t ictal .
#   docker build -f infra/Dockerfile -t ictal:cuda --build-arg DEVICE=cuda .
FROM python:3.11-slim-bookworm

# KubeRay's probes call wget. Debian keeps only the latest version of each, so none is pinned.
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install --yes --no-install-recommends procps wget \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --create-home ictal \
    && install -d -o ictal -g ictal /data /output \
    && echo '{}' > /home/ictal/ray_bootstrap_config.yaml

WORKDIR /opt/ictal
COPY constraints.txt .
# PyPI's torch brings its own CUDA libraries, so the host needs only NVIDIA's driver.
ARG DEVICE=cpu
# hadolint ignore=DL3013
RUN case "$DEVICE" in \
      cpu) set -- --index-url https://download.pytorch.org/whl/cpu --no-deps ;; \
      cuda) set -- ;; \
      *) echo "DEVICE must be cpu or cuda, got $DEVICE" >&2; exit 1 ;; \
    esac \
    && pip install --no-cache-dir --constraint constraints.txt "$@" torch
COPY . .
RUN pip install --no-cache-dir --constraint constraints.txt .

ENV HOME=/home/ictal \
    NUMBA_CACHE_DIR=/tmp/numba \
    MLFLOW_DISABLE_TELEMETRY=true \
    RAY_USAGE_STATS_ENABLED=0 \
    RAY_USAGE_STATS_REPORT_URL=http://127.0.0.1:9/
USER 10001
WORKDIR /home/ictal
# Compiles the default detector's kernels, for hosts with the same model of processor as this one.
RUN ictal simulate /tmp/sample --people 1 --recordings 1 \
    && find /tmp/sample -name '*.edf' -print0 > /tmp/sample/files \
    && xargs --null --arg-file /tmp/sample/files ictal detect --out /tmp/sample/events.tsv \
    && rm -r /tmp/sample

# SzCORE's contract: one file, no cluster and no network. Any other command replaces this one.
CMD ["sh", "-c", "exec ictal detect \"/data/$INPUT\" --out \"/output/$OUTPUT\""]
