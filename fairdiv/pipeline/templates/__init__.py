"""What new workspaces get: the ``params.yaml`` and ``dvc.yaml`` of the project's root."""

from fairdiv.machine.package import packaged

DEFAULT_PARAMS = packaged("pipeline/templates/params.yaml")
PIPELINE = packaged("pipeline/templates/pipeline.yaml")
