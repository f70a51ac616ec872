"""The ledger's own copy of each model, so that a rating can be computed again without the registry."""

import hashlib
from typing import Any

import numpy as np
import pandas as pd

from pdgate.infra.ratings.ledger import Entry, Ledger
from pdgate.infra.ratings.tables import MODEL, inputs_of, ratings_in
from pdgate.infra.scoring.scores import rated_pds
from pdgate.infra.scoring.stored import StoredModel

# Room for a library's upgrade to move the last digits.
_TOLERANCE = 1e-9


def model_details(
    ledger: Ledger, version: int, stored: StoredModel
) -> tuple[dict[str, Any], dict[str, bytes]]:
    """What an entry says of its model, and the model's file unless the ledger holds it already."""
    content = stored.to_bytes()
    sha256 = hashlib.sha256(content).hexdigest()
    details = {
        "model_version": version,
        "model_sha256": sha256,
        "model_as_of": stored.provenance["as_of"],
        "scale": stored.model.scale_.to_dict(),
    }
    held = any(entry.files.get(MODEL) == sha256 for entry in ledger.entries)
    return details, {} if held else {MODEL: content}


def model_of(ledger: Ledger, entry: Entry) -> StoredModel:
    holder = next(
        other for other in ledger.entries if other.files.get(MODEL) == entry.details["model_sha256"]
    )
    ledger.read(holder, MODEL)
    return StoredModel.read(ledger.path(holder, MODEL))


def recompute(ledger: Ledger) -> tuple[int, pd.DataFrame]:
    """How many ratings the ledger holds, and those whose model PD does not follow from their inputs."""
    models: dict[str, StoredModel] = {}
    count, wrong = 0, []
    for entry in ledger.issues():
        if (sha256 := entry.details["model_sha256"]) not in models:
            models[sha256] = model_of(ledger, entry)
        ratings = ratings_in(ledger, entry)
        again = rated_pds(models[sha256], inputs_of(ledger, ratings)).where(ratings["batch"].notna())
        same = np.isclose(again, ratings["model_pd"], rtol=_TOLERANCE, atol=0, equal_nan=True)
        wrong.append(ratings[["entry", "model_pd"]].assign(recomputed=again)[~same])
        count += len(ratings)
    return count, pd.concat(wrong).reset_index()
