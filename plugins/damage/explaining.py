"""Why a field was recognised as it was, and what to doubt."""

import numpy as np

from hullsure import Recognition
from hullsure.plugins.damage import doubts
from hullsure.plugins.damage.features import KINDS, SCALES, Gauge, Measurement
from hullsure.plugins.damage.index import NAMES, Found, Index
from hullsure.plugins.damage.judging import Judge
from hullsure.schemas.recognition import Deciding
from hullsure.schemas.result import Caution

UNSEEN = {"plating": 0.2, "stiffeners": 0.3}
TINY = 0.1  # mm


def deciding(index: Index, features: dict[str, float], found: Found) -> list[Deciding]:
    row = found.rows[int(found.squares.argmin())]
    other = index.features(row if found.match == "poor" else index.rival(features, row))
    gaps = np.fmax([((features[n] - other[n]) / scale) ** 2 for n, scale in SCALES.items()], 0)
    return [
        Deciding(
            feature=NAMES[k],
            value=features[NAMES[k]],
            other=other[NAMES[k]],
            share=gaps[k] / sum(gaps),
        )
        for k in np.argsort(gaps)[:-4:-1]
        if gaps[k] > 0.05 * sum(gaps)
    ]


def remarks(
    seen: Recognition,
    found: Found,
    measured: Measurement,
    gauge: Gauge,
    judge: Judge,
    is_mode: bool,
) -> tuple[list[Caution], list[str]]:
    kind, largest = max(measured.amplitudes.items(), key=lambda item: item[1])
    warnings = list(gauge.doubts)
    notes = [
        f"The largest deformation is of kind `{kind}`, {largest:.3g} mm; the worst is at "
        f"{measured.severity:.2g} times its tolerance. The points scatter by {measured.noise:.2g} "
        f"mm."
    ]
    if is_mode:
        notes = ["A buckling mode has no size, so it has no damage class."]
    elif seen.mode == "none" and KINDS[kind] and largest > max(10 * measured.noise, 1e-6):
        notes.append("If this is a buckling mode, which has no size, recognise it with --as-mode.")
        if largest < TINY:
            warnings.append(
                (
                    "check-units",
                    f"the field has a clear shape of only {largest:.2g} mm. If its displacements "
                    "are in m, give them in mm; if it is a buckling mode, add --as-mode.",
                )
            )
    warnings += doubts.of_the_mode(seen, found, judge.index, gauge.sees_in_plane)
    warnings += doubts.of_the_size(seen, measured.severity, judge)
    warnings += doubts.of_the_class(seen, found, judge)
    if seen.mode == "column-buckling" and gauge.places.bays == 1 and not is_mode:
        notes.append("In one bay, stiffeners that pressure has set in can look the same.")
    if np.isnan(judge.index.table[:, found.rows]).any():
        notes.append(
            "Some of these records lack the features of dents, set-in plating and shear, and are "
            "matched without them. `kb merge` into a new base adds them."
        )
    warnings += [
        (
            "partly-seen",
            f"no point lies on {share:.0%} of the {part}, so damage there is missed. Survey it "
            "too.",
        )
        for part, share in gauge.unseen.items()
        if share > UNSEEN[part]
    ]
    if gauge.places.outliers:
        warnings.append(
            (
                "stray-points",
                f"{gauge.places.outliers:,} points lie off the structure, and were left out. If "
                "they show damage, give their positions on the drawing, and the rest as "
                "displacement.",
            )
        )
    if seen.model_labelled:
        notes.append(
            "This rests on model-labelled records: stated rules gave their labels, not experts."
        )
    return [Caution(code=code, message=message) for code, message in warnings], notes
