"""Factorize: from ratings to the market, and to a vector for each person and item."""

import logging
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import sparse

from fairdiv.files import write_json
from fairdiv.groups import require_groups
from fairdiv.loading import doubt_seen, value_model
from fairdiv.mechanisms.baseline import like_for_like
from fairdiv.metrics.choices import ranks_in
from fairdiv.models.tastes import tastes_of
from fairdiv.pipeline.params.schema import Params
from fairdiv.pipeline.results.storage import save_arrays, save_market
from fairdiv.pipeline.workspace.admission import completed_by, refuse_rules
from fairdiv.pipeline.workspace.inputs import left_out_of, outsiders_of
from fairdiv.pipeline.workspace.stage_folders import stage_folder
from fairdiv.reading.dataset import NO_LIMIT, Dataset

logger = logging.getLogger(__name__)


def run(root: Path, params: Params) -> None:
    """Write the market, the vectors with their labels, and the model's error."""
    folder = stage_folder(root, "factorize")
    dataset = Dataset.load(stage_folder(root, "ingest"))
    filled = completed_by(params.factorize, dataset)
    logger.info("  %s", filled.summary)
    market = dataset.market(filled.valuations, filled.people, filled.items)
    require_groups(market, "An audit")
    baseline = None
    exposed = dataset.constraints is not None and dataset.constraints.exposure is not None
    if dataset.served is not None and not exposed:
        served = dataset.served.tocsr()[filled.people][:, filled.items]
        baseline = like_for_like(market, served, predicted=filled.factors is not None)
    moot = NO_LIMIT.code if baseline and baseline.limits_taken else None
    notes = [*dataset.cautions, *doubt_seen(dataset, filled, market)]
    cautions = [str(note) for note in notes if note.code != moot]
    if baseline:
        market, cautions = baseline.market, [*cautions, baseline.said]
    refuse_rules(market)  # Now, and not after training.
    market.value_model = value_model(dataset, filled, market)
    save_market(folder, market)
    # The little that later stages need of the data set, so that they do not load it.
    write_json(folder / "left_out.json", left_out_of(market, dataset))
    outsiders_of(market, dataset).to_parquet(folder / "outsiders.parquet", index=False)
    if (ranks := ranks_in(market, dataset)) is not None:
        sparse.save_npz(folder / "ranks.npz", ranks)

    if filled.factors:
        (person_vectors, item_vectors), people, items = (
            filled.factors,
            dataset.people,
            dataset.items,
        )
    else:
        tastes = tastes_of(market)
        person_vectors, item_vectors = tastes.people, tastes.items * tastes.people.std(axis=0)
        people, items = dataset.people.iloc[filled.people], dataset.items.iloc[filled.items]
    codes = pd.Index(market.group_names).get_indexer(people["group"]).astype(np.int64)
    save_arrays(
        folder / "vectors.npz", {"people": person_vectors, "items": item_vectors, "codes": codes}
    )
    write_json(
        folder / "labels.json", {"groups": market.group_names, "items": items["title"].tolist()}
    )
    traded = dataset.items.iloc[filled.items]
    titled = traded[traded["title"] != traded["item"]]
    write_json(
        folder / "findings.json",
        {
            "metrics": filled.findings,
            "kind": dataset.kind,
            "notes": [*dataset.understood, filled.summary],
            "cautions": cautions,
            "wishes_stated": dataset.default_fill == "zero" and filled.factors is None,
            "limits_taken": bool(baseline and baseline.limits_taken),
            "left_out_people": dataset.left_out_people,
            "titles": dict(zip(titled["item"], titled["title"], strict=True)),
        },
    )
