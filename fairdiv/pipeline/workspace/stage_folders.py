"""The stages' names, and where in a workspace each leaves its outputs."""

from pathlib import Path

COMPUTING_STAGES = ("ingest", "factorize", "probe", "debias", "solve", "evaluate")
STAGES = (*COMPUTING_STAGES, "publish")


def stage_folder(root: Path, stage: str) -> Path:
    """Give the folder of a stage's outputs."""
    return root / "stages" / stage


def receipt_path(root: Path, stage: str) -> Path:
    """Give the file in which a stage that ran leaves its time."""
    return root / ".fairdiv/receipts" / f"{stage}.json"
