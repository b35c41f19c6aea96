"""Where fairdiv's own files are, in a wheel and in a checkout."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[1]
#: What a checkout keeps at its root, by the place in the package that pyproject.toml gives it.
FROM_THE_ROOT = {
    "pipeline/templates/params.yaml": "params.yaml",
    # Under its own name, DVC would take it for a pipeline of whatever project holds the venv.
    "pipeline/templates/pipeline.yaml": "dvc.yaml",
    "web/example/form.csv": "examples/form.csv",
    "web/example/seats.csv": "examples/seats.csv",
}


def packaged(name: str) -> Path:
    """Find a file by its place in the package."""
    path = PACKAGE / name
    return (
        PACKAGE.parent / FROM_THE_ROOT[name]
        if name in FROM_THE_ROOT and not path.exists()
        else path
    )
