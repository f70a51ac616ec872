"""Why a firm has its PD, and how far its inputs can be trusted."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pdgate.core.arrays import Floats, Mask
from pdgate.models.pd.arrays import numbers
from pdgate.models.pd.rows.features import INDUSTRY, Feature

REASONS = ("reason_1", "reason_2", "reason_3")
# On the scale of the model's index: less than this moves a PD by about a hundredth of itself.
_NEGLIGIBLE = 0.01


def explanations(
    table: pd.DataFrame,
    features: Sequence[Feature],
    contributions: Mapping[str, Floats],
    fallbacks: Mapping[str, Mask],
) -> pd.DataFrame:
    """The three inputs that raise each PD most, and the inputs that were missing or unusual."""
    values = [feature for feature in features if feature.kind == "value"]
    gaps = {feature.column: np.isnan(numbers(table, feature.column)) for feature in values}
    if any(feature.column == INDUSTRY for feature in features):
        gaps[INDUSTRY] = table[INDUSTRY].isna().to_numpy()
    columns = {
        **_main_reasons(table, {feature.name: feature for feature in features}, contributions),
        "imputed": _listed({**gaps, **fallbacks}, len(table)),
        "out_of_range": _listed({f.column: f.out_of_range(table) for f in values}, len(table)),
    }
    return pd.DataFrame(columns, index=table.index, dtype="str")


def _main_reasons(
    table: pd.DataFrame, features: Mapping[str, Feature], contributions: Mapping[str, Floats]
) -> dict[str, NDArray[np.object_]]:
    # Column 0 is "no reason", and wins wherever nothing else is worth naming.
    strength = np.full((len(table), len(contributions) + 1), _NEGLIGIBLE)
    high = np.zeros(strength.shape, dtype=np.intp)
    texts = [("", "")]
    for position, (name, contribution) in enumerate(contributions.items(), start=1):
        strength[:, position] = contribution
        feature = features.get(name)
        if feature is None or feature.kind != "value":
            texts.append((name, name))
            continue
        meaning = f" ({feature.label})" if feature.label and feature.label != name else ""
        texts.append((f"{name} low{meaning}", f"{name} high{meaning}"))
        distance = feature.values(table) - feature.fill
        high[:, position] = distance > 0
        # Trees credit a variable with part of an interaction even where its own value is harmless.
        strength[(distance == 0) | (feature.sign * distance < 0), position] = 0
    wording, rows, reasons = np.array(texts, dtype=object), np.arange(len(table)), {}
    for reason in REASONS:
        strongest = strength.argmax(axis=1)
        reasons[reason] = wording[strongest, high[rows, strongest]]
        strength[rows, strongest] = np.where(strongest == 0, _NEGLIGIBLE, -np.inf)
    return reasons


def _listed(flags: Mapping[str, Mask], rows: int) -> NDArray[np.object_]:
    """For each row, the names whose flag is set."""
    if not flags or not rows:
        return np.full(rows, "", dtype=object)
    matrix = np.column_stack(list(flags.values()))
    packed = np.ascontiguousarray(np.packbits(matrix, axis=1))
    _, first, pattern = np.unique(packed.view(f"V{packed.shape[1]}")[:, 0], True, True)
    names = np.array(list(flags), dtype=object)
    return np.array([", ".join(names[matrix[row]]) for row in first], dtype=object)[pattern]
