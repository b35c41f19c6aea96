# One image for every fairdiv service. Build from the project's root.
FROM python:3.11-slim-bookworm

RUN apt-get update \
    && apt-get install --yes --no-install-recommends git \
    && rm -rf /var/lib/apt/lists/*

COPY . /opt/fairdiv
RUN pip install --no-cache-dir --constraint /opt/fairdiv/constraints.txt "/opt/fairdiv[dask,postgres]" \
    && useradd --create-home --uid 1000 fairdiv \
    && install --directory --owner fairdiv /workspaces /artifacts

ENV DO_NOT_TRACK=true \
    DVC_NO_ANALYTICS=1 \
    MLFLOW_DISABLE_TELEMETRY=true \
    MLFLOW_MODEL_CATALOG_URI="" \
    PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY=false \
    PREFECT_SERVER_ANALYTICS_ENABLED=false \
    PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT=false \
    PREFECT_SERVER_UI_STATIC_DIRECTORY=/home/fairdiv/ui

USER fairdiv
WORKDIR /workspaces
CMD ["fairdiv", "--help"]
