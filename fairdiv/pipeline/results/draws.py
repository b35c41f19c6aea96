"""A workspace's record of its draws, from which anybody can make each of them again."""

import hashlib
import json
import warnings
from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, NotRequired, TypedDict

import numpy as np
import pandas as pd
from scipy import sparse

from fairdiv.arrays import dense
from fairdiv.audit import Audit
from fairdiv.errors import DataError, DataWarning, SolverError
from fairdiv.files import read_json, write_json
from fairdiv.metrics.choices import ranks_in
from fairdiv.pipeline.params.document import load_params
from fairdiv.pipeline.workspace.inputs import input_paths, read_sources
from fairdiv.rosters.roster import Roster
from fairdiv.solvers.sizes import MOST_FREE_PAIRS
from fairdiv.specs.mechanisms import ALTERNATIVES
from fairdiv.specs.results import Deviation

RECORD = "draws.json"
_FIELDS = {"mechanism": str, "seed": int, "audit": str, "lottery": str, "digest": str}


class DrawRecord(TypedDict):
    """One entry of ``draws.json``. ``audit``, ``lottery`` and ``digest`` are hashes."""

    mechanism: str
    seed: int
    exact_odds: NotRequired[bool]
    audit: str
    lottery: str
    digest: str
    time: NotRequired[str]
    file: NotRequired[str]
    deviation: NotRequired[Deviation | None]


def _hashed(content: Any) -> str:
    text = json.dumps(content, separators=(",", ":"), sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()


def result_digest(roster: Roster) -> str:
    """Hash who got what, whichever format it is written in."""
    market, held = roster.market, sparse.coo_array(roster.seats)
    labels = (map(str, market.people[held.row]), map(str, market.items[held.col]))
    return _hashed(sorted(zip(*labels, held.data.tolist(), strict=True)))


def _lottery_digest(audit: Audit, mechanism: str) -> str:
    """Hash all that a draw depends on, which an audit with other params may leave as it was."""
    names = [mechanism, "observed"] if mechanism in ALTERNATIVES else [mechanism]
    parts = ("market/", *(f"allocations/{name}." for name in names))
    checksums = audit.provenance["checksums"]
    return _hashed({name: each for name, each in checksums.items() if name.startswith(parts)})


def recorded_draws(root: Path) -> list[DrawRecord]:
    """List a workspace's draws, oldest first."""
    if not (path := root / RECORD).exists():
        return []
    try:
        records = read_json(path)["draws"]
        whole = all(isinstance(r[key], kind) for r in records for key, kind in _FIELDS.items())
    except (KeyError, TypeError):
        whole = False
    except DataError as error:
        if error.__cause__ is None:  # Not damaged, but from a later release.
            raise
        whole = False
    if not whole or any(record["seed"] < 0 for record in records):
        raise DataError(f"{path} is damaged. `git checkout {RECORD}` in the workspace restores it.")
    return list(records)


def draws_from(root: Path, audit: Audit, mechanism: str) -> list[DrawRecord]:
    """List the recorded draws from one of this audit's lotteries, oldest first."""
    return [r for r in recorded_draws(root) if r["mechanism"] == mechanism and _is_of(r, audit)]


def _is_of(record: DrawRecord, audit: Audit) -> bool:
    same_lottery = record["lottery"] == _lottery_digest(audit, record["mechanism"])
    return bool(same_lottery or record["audit"] == audit.provenance["key"])


def record_draw(root: Path, audit: Audit, roster: Roster, file: str) -> DrawRecord:
    """Add a draw to the record, unless it is there already. Nothing is ever taken out."""
    assert roster.seed is not None
    record: DrawRecord = {
        "mechanism": roster.name,
        "seed": roster.seed,
        "exact_odds": roster.exact_odds,
        "audit": audit.provenance["key"],
        "lottery": _lottery_digest(audit, roster.name),
        "digest": result_digest(roster),
    }
    records = recorded_draws(root)
    if records and all(records[-1].get(key, False) == value for key, value in record.items()):
        return records[-1]
    record["time"] = datetime.now(UTC).isoformat(timespec="seconds")
    record["file"], record["deviation"] = file, roster.deviation
    write_json(root / RECORD, {"draws": [*records, record]})
    return record


def with_what_was_read(root: Path, roster: Roster) -> Roster:
    """Add names, classes and ranks, which no audit stores, from the workspace's copy of the files.

    That copy may be of a later audit that failed, so ranks are taken only if its wishes are these.
    """
    market = roster.market
    at_prices = market.rules is None or market.slots
    if at_prices and market.shape[0] * market.shape[1] > MOST_FREE_PAIRS:
        return roster  # Such data takes long to read.
    try:
        params = load_params(root / "params.yaml")
        dataset = read_sources(input_paths(root / "inputs"), params.ingest)
    except DataError:
        return roster
    same = all(map(pd.Index.equals, dataset.labels, (market.people, market.items)))
    if same and dataset.ranks is not None:
        same = np.array_equal(dataset.ratings.toarray(), dense(market.valuations))
    ranks = ranks_in(market, dataset) if same else None
    return replace(roster, captions=dataset.captions, other_names=dataset.other_names, ranks=ranks)


def how_drawn(record: DrawRecord) -> str:
    """Give a draw's seed, and the flag if it had one."""
    return f"{record['seed']}{' and --exact-odds' if record.get('exact_odds') else ''}"


def redraw(audit: Audit, record: DrawRecord) -> Roster:
    """Make a recorded draw again, and require that it comes out as it did."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DataWarning)  # They were given when it was drawn.
        odds = Roster.from_audit(audit, record["mechanism"])
        roster = odds.drawn(record["seed"], exact_odds=bool(record.get("exact_odds")))
    if (found := result_digest(roster)) != record["digest"]:
        raise DataError(
            f"Seed {record['seed']} gives the digest {found[:12]}, and {RECORD} has "
            f"{record['digest'][:12]}."
        )
    return roster


def replay_draws(root: Path, audit: Audit) -> Iterator[tuple[str, bool, str]]:
    """Replay each draw from this audit. Give its subject, whether it holds, and what was seen."""
    try:
        records = recorded_draws(root)
    except DataError as error:
        yield "draws", False, str(error)
        return
    earlier = [record for record in records if not _is_of(record, audit)]
    for record in records:
        if record not in earlier:
            subject = f"{record['mechanism']} draw, seed {how_drawn(record)}"
            try:
                redraw(audit, record)
            except (DataError, SolverError) as error:
                yield subject, False, str(error)
            else:
                yield subject, True, f"replayed to the digest {record['digest'][:12]}"
    for key in dict.fromkeys(record["audit"][:7] for record in earlier):
        warnings.warn(
            f"{RECORD} also has draws from the earlier audit {key}, which were not replayed. "
            f"`fairdiv restore {key}` brings that audit back.",
            DataWarning,
            stacklevel=1,
        )
