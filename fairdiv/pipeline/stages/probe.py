"""Probe: can the group be told from person vectors, and which items stand for each group?"""

from pathlib import Path

from fairdiv.files import read_json, write_json
from fairdiv.models.probe import probe_auc, stereotyped_items
from fairdiv.pipeline.params.schema import Params
from fairdiv.pipeline.results.storage import load_arrays
from fairdiv.pipeline.workspace.stage_folders import stage_folder


def run(root: Path, params: Params) -> None:
    """Write the out-of-sample AUC and the lists of items."""
    factorized = stage_folder(root, "factorize")
    vectors, labels = load_arrays(factorized / "vectors.npz"), read_json(factorized / "labels.json")
    network = params.probe.model_dump(include={"hidden", "steps", "seed"})
    auc = probe_auc(vectors["people"], vectors["codes"], folds=params.probe.folds, **network)
    lists = stereotyped_items(**vectors, count=params.probe.stereotypes, **network)
    stereotypes = {
        group: [labels["items"][item] for item in items]
        for group, items in zip(labels["groups"], lists, strict=True)
    }
    write_json(
        stage_folder(root, "probe") / "findings.json",
        {"metrics": {"auc": auc.value, "auc_interval": auc.interval}, "stereotypes": stereotypes},
    )
