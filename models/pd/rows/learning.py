"""What is learnt about each column before any model is: caps, the median, gap flags and industry dummies."""

from collections.abc import Sequence

import numpy as np

from pdgate.core.arrays import Floats, Mask
from pdgate.models.pd.options import ModelOptions
from pdgate.models.pd.rows.features import INDUSTRY, Feature
from pdgate.models.pd.rows.industries import group_codes
from pdgate.models.pd.rows.sample import Sample
from pdgate.models.variables import Variable

_USUAL_RANGE = (0.001, 0.999)
_MIN_GROUP_ROWS = 30
_MIN_GROUP_SHARE = 0.005
_MIN_PENALISED_ROWS = 10
_MAX_INDUSTRIES = 16


def learn_features(
    sample: Sample, variables: Sequence[Variable], options: ModelOptions, *, flexible: bool
) -> tuple[list[Feature], dict[str, str]]:
    """The usable features, and for each variable that is left out, why.

    A `flexible` family is robust to outliers and penalised, so it gets wider caps and rarer dummies.
    """
    caps = _USUAL_RANGE if flexible else (options.winsorise_lower, options.winsorise_upper)

    def usable(inside: Mask) -> bool:
        if flexible:
            return bool(_MIN_PENALISED_ROWS <= inside.sum() <= len(inside) - _MIN_PENALISED_ROWS)
        return estimable(inside, sample.default)

    features: list[Feature] = []
    left_out: dict[str, str] = {}
    seen: dict[tuple[int, int], str] = {}
    for variable in variables:
        raw = sample.numbers(variable.name)
        found = [value] if (value := _value_feature(variable, raw, caps)) else []
        if not found:
            left_out[variable.name] = "no values" if np.isnan(raw).all() else "constant or infinite"
        # A missing lag tells of when a firm entered the data set, which can give its future away.
        if not variable.uses_earlier_years and usable(np.isnan(raw)):
            found.append(Feature(f"{variable.name} missing", variable.name, "gap", label=variable.label))
        for feature in found:
            key = (feature.sign, hash(feature.of_numbers(raw).tobytes()))
            if key not in seen:
                seen[key] = feature.name
                features.append(feature)
            elif feature.kind == "value":
                left_out[feature.name] = f"duplicate of {seen[key]}"
    if INDUSTRY in sample.table and all(variable.name != INDUSTRY for variable in variables):
        codes, groups = group_codes(sample.columns([INDUSTRY])[INDUSTRY], options.industries)
        sizes = np.bincount(codes[codes >= 0], minlength=len(groups))
        features += [
            Feature(
                f"{INDUSTRY} {groups[k]}", INDUSTRY, "level", level=groups[k], grouping=options.industries
            )
            for k in np.argsort(-sizes, kind="stable")[:_MAX_INDUSTRIES]
            if usable(codes == k)
        ]
    return features, left_out


def _value_feature(variable: Variable, raw: Floats, caps: tuple[float, float]) -> Feature | None:
    known = np.sort(raw[~np.isnan(raw)])
    if not np.isfinite(known).any() or known[0] == known[-1]:
        return None
    bounded = np.clip(known, *known[np.isfinite(known)][[0, -1]])
    if bounded[0] == bounded[-1]:
        bounded = np.clip(known, bounded[0] - 1, bounded[0] + 1)
    low, high = (_cap(known, bounded, share) for share in caps)
    if low >= high:  # A rare flag, or a variable that is nearly always 0: the caps would erase it.
        low, high = (_quantile(bounded, share) for share in _USUAL_RANGE)
    if low >= high:
        low, high = float(bounded[0]), float(bounded[-1])
    usual_low, usual_high = (_quantile(known, share) for share in _USUAL_RANGE)
    return Feature(
        name=variable.name,
        column=variable.name,
        sign=variable.sign,
        label=variable.label,
        uses_earlier_years=variable.uses_earlier_years,
        low=low,
        high=high,
        fill=min(max(_quantile(bounded, 0.5), low), high),
        usual_low=usual_low if np.isfinite(usual_low) else None,
        usual_high=usual_high if np.isfinite(usual_high) else None,
    )


def _cap(known: Floats, bounded: Floats, share: float) -> float:
    """The quantile of the finite values, since the largest of them would be no cap at all."""
    finite = known[np.isfinite(known)]
    return _quantile(finite if finite[0] < finite[-1] else bounded, share)


def _quantile(ordered: Floats, share: float) -> float:
    return float(ordered[round(share * (len(ordered) - 1))])


def estimable(inside: Mask, default: Floats) -> bool:
    """Whether a dummy has enough rows, defaults and survivors on both sides for a finite effect."""
    fewest = max(_MIN_GROUP_ROWS, _MIN_GROUP_SHARE * len(inside))
    return all(
        len(side) >= fewest and 3 <= side.sum() <= len(side) - 3
        for side in (default[inside], default[~inside])
    )
