"""What new workspaces get: links to the ``params.yaml`` and ``dvc.yaml`` at the project's root."""

from pathlib import Path

DEFAULT_PARAMS = Path(__file__).with_name("params.yaml")
# Under its own name, DVC would find the pipeline twice.
PIPELINE = Path(__file__).with_name("pipeline.yaml")
