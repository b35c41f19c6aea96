"""Ingest: the versioned files into Parquet."""

import logging
from pathlib import Path

from fairdiv.pipeline.params.schema import Params
from fairdiv.pipeline.workspace.inputs import input_paths, read_sources
from fairdiv.pipeline.workspace.stage_folders import stage_folder

logger = logging.getLogger(__name__)


def run(root: Path, params: Params) -> None:
    """Write the data set."""
    dataset = read_sources(input_paths(root / "inputs"), params.ingest)
    for sentence in dataset.understood:
        logger.info("  %s", sentence)
    dataset.save(stage_folder(root, "ingest"))
