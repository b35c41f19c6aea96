"""Markets and outcomes on disk: Parquet, npz and JSON, never a pickle."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from fairdiv.errors import DataError, name_some
from fairdiv.files import read_json, write_json
from fairdiv.market import Market
from fairdiv.outcome import Outcome
from fairdiv.reading.dataset import labelled_market
from fairdiv.rules.constraints import Rules
from fairdiv.serving.allocator import Allocator
from fairdiv.serving.storage import load_record, save_record
from fairdiv.specs.mechanisms import SERVING
from fairdiv.values import as_values
from fairdiv.values.packing import pack, unpack
from fairdiv.values.value_model import ValueModel


def save_arrays(path: Path, arrays: dict[str, Any]) -> None:
    """Store named arrays, leaving out those that are ``None``."""
    np.savez(path, allow_pickle=False, **{k: v for k, v in arrays.items() if v is not None})


def load_arrays(path: Path) -> dict[str, Any]:
    """Load what `save_arrays` stored."""
    with np.load(path, allow_pickle=False) as stored:
        return dict(stored)


def save_market(folder: Path, market: Market) -> None:
    """Store a market in ``folder/market``."""
    if market.value_model:  # Beside it, as recorded draws know their market by that folder.
        save_record(folder / "value_model.npz", market.value_model)
    folder = folder / "market"
    folder.mkdir()
    save_arrays(folder / "valuations.npz", pack(market.values))
    if market.rules is not None:
        save_arrays(folder / "rules.npz", market.rules.as_arrays())
    people = {"person": market.people, "budget": market.budgets, "group": market.groups}
    # Only if there are any, as recorded draws know their market by this file's digest.
    if market.stratum_names:
        people["stratum"] = np.array(market.stratum_names)[market.stratum_codes]
    pd.DataFrame(people).to_parquet(folder / "people.parquet", index=False)
    items = {"item": market.items, "supply": market.supplies}
    pd.DataFrame(items).to_parquet(folder / "items.parquet", index=False)


def load_market(folder: Path) -> Market:
    """Load what `save_market` stored."""
    people, items = (pd.read_parquet(folder / f"market/{n}.parquet") for n in ("people", "items"))
    constraints = None
    if (folder / "market/rules.npz").exists():
        rules = Rules.from_arrays(load_arrays(folder / "market/rules.npz"))
        constraints = rules.labelled(pd.Index(people["person"]), pd.Index(items["item"]))
    values = unpack(load_arrays(folder / "market/valuations.npz"))
    market = labelled_market(values, people, items, constraints)
    if (folder / "value_model.npz").exists():
        market.value_model = load_record(ValueModel, folder / "value_model.npz")
    return market


def save_allocators(folder: Path, market: Market, outcomes: list[Outcome]) -> None:
    """Store in ``folder/allocators`` those outcomes that can serve newcomers."""
    for outcome in outcomes:
        if market.slots and outcome.mechanism in SERVING and outcome.prices is not None:
            Allocator.of(market, outcome).save(folder / "allocators" / outcome.mechanism)


def allocator_folders(folder: Path) -> dict[str, Path]:
    """Find what `save_allocators` stored."""
    return {name: path for name in SERVING if (path := folder / "allocators" / name).is_dir()}


def load_allocators(folder: Path) -> dict[str, Allocator]:
    """Load it."""
    return {name: Allocator.load(path) for name, path in allocator_folders(folder).items()}


def save_outcomes(
    folder: Path,
    market: Market,
    outcomes: list[Outcome],
    alternatives: Mapping[str, Outcome | str] | None = None,
) -> None:
    """Store allocations in ``folder/allocations``, and the rest in ``folder/outcomes``.

    Text in place of an alternative says why it was not computed.
    """
    for part in ("allocations", "outcomes"):
        (folder / part).mkdir()
    about = {
        "outcomes": {
            each.mechanism: _save(folder, market, each.mechanism, each) for each in outcomes
        },
        "alternatives": {
            name: each if isinstance(each, str) else _save(folder, market, name, each)
            for name, each in (alternatives or {}).items()
        },
    }
    write_json(folder / "outcomes/outcomes.json", about)


def _save(folder: Path, market: Market, name: str, outcome: Outcome) -> dict[str, Any]:
    """Store an outcome's arrays, and give the rest."""
    table = market.labelled(outcome.allocation)
    table.to_parquet(folder / f"allocations/{name}.parquet", index=False)
    fields = ("prices", "budgets", "segments", "segment_prices")
    save_arrays(folder / f"outcomes/{name}.npz", {f: getattr(outcome, f) for f in fields})
    if outcome.solved_valuations is not None:
        solved = pack(as_values(outcome.solved_valuations), market.values)
        save_arrays(folder / f"outcomes/{name}-valuations.npz", solved)
    if (duals := getattr(outcome, "duals", None)) is not None:
        save_arrays(folder / f"outcomes/{name}-duals.npz", dict(duals))
    return {f: getattr(outcome, f) for f in ("certificate", "solver", "details")}


def load_outcomes(folder: Path, market: Market) -> dict[str, Outcome]:
    """Load the outcomes that `save_outcomes` stored."""
    stored = read_json(folder / "outcomes/outcomes.json")["outcomes"]
    return {name: _load(folder, market, name, about) for name, about in stored.items()}


def load_alternatives(folder: Path, market: Market) -> tuple[dict[str, Outcome], dict[str, str]]:
    """Load the alternatives that were computed, and the reasons why the others were not."""
    stored = read_json(folder / "outcomes/outcomes.json").get("alternatives", {})
    reasons = {name: about for name, about in stored.items() if isinstance(about, str)}
    return {
        name: replace(_load(folder, market, name, about), mechanism="alternative")
        for name, about in stored.items()
        if name not in reasons
    }, reasons


def _load(folder: Path, market: Market, name: str, about: dict[str, Any]) -> Outcome:
    allocation = _load_allocation(folder / f"allocations/{name}.parquet", market)
    stored: dict[str, Any] = {"prices": None, **load_arrays(folder / f"outcomes/{name}.npz")}
    if (solved := folder / f"outcomes/{name}-valuations.npz").exists():
        stored["solved_valuations"] = unpack(load_arrays(solved), market.values).compact()
    if (duals := folder / f"outcomes/{name}-duals.npz").exists():
        stored["duals"] = load_arrays(duals)
    utilities = market.values.utilities(allocation)
    return Outcome(mechanism=name, allocation=allocation, utilities=utilities, **stored, **about)


def _load_allocation(path: Path, market: Market) -> sparse.csr_array:
    table = pd.read_parquet(path)
    rows = market.people.get_indexer(table["person"])
    columns = market.items.get_indexer(table["item"])
    if strangers := [*table["person"][rows < 0], *table["item"][columns < 0]]:
        raise DataError(f"{path} names {name_some(strangers)}, which the market lacks.")
    return sparse.csr_array((table["amount"].to_numpy(float), (rows, columns)), market.shape)
