"""The audit pipeline: params, stages, the workspace, DVC and MLflow."""
