"""Ingest: the versioned files into Parquet."""

import logging
from pathlib import Path

from fairdiv.files import read_json
from fairdiv.pipeline.params.schema import Params
from fairdiv.pipeline.workspace import read_ahead
from fairdiv.pipeline.workspace.inputs import input_paths, read_sources
from fairdiv.pipeline.workspace.stage_folders import stage_folder

logger = logging.getLogger(__name__)


def run(root: Path, params: Params) -> None:
    """Write the data set."""
    folder = stage_folder(root, "ingest")
    if not read_ahead.hand_over(root, params.ingest, folder):
        read_sources(input_paths(root / "inputs"), params.ingest).save(folder)
    for sentence in read_json(folder / "dataset.json")["understood"]:
        logger.info("  %s", sentence)
