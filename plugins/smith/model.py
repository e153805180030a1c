"""The `smith` model."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from pydantic import Field

from hullsure import Batch, Model, Output, Setup
from hullsure.mechanics.hull_section import (
    CURVE_OUTPUTS,
    GIRDER_OUTPUTS,
    STRESS_OUTPUT,
    GirderKeys,
    GirderSamples,
    LoadShortening,
    PreparedGirder,
    moment_curves,
    prepare_girder,
)
from hullsure.plugin import Array, Mask, located
from hullsure.plugins.smith.checks import check_curves
from hullsure.plugins.smith.curves import SectionCurves
from hullsure.plugins.smith.dented import DentedFibres, torn_widths
from hullsure.plugins.smith.failures import failure_order
from hullsure.plugins.smith.thrust import ultimate_thrust
from hullsure.plugins.smith.uncertainty import CurveErrors

CHUNK = 16  # samples whose curves fit in the processor's cache together


@dataclass(frozen=True)
class Prepared:
    girder: PreparedGirder
    errors: dict[str, CurveErrors]  # by group
    torn_widths: Array


class Smith(GirderKeys, Model):
    """Ultimate bending moments of a hull girder, by Smith's progressive collapse method."""

    load_shortening: LoadShortening = Field(
        "rule",
        validate_default=True,
        description="the plugin that gives the elements' curves: its name, or a table with `use`",
    )

    costly = True
    samples_per_task = 256
    outputs = {name: Output(*description) for name, description in GIRDER_OUTPUTS.items()} | {
        "thrust": Output("kN", "ultimate axial compression, with every element equally shortened")
    }

    def own_outputs(self) -> Mapping[str, Output]:
        stresses = {f"{name}_stress": Output(*STRESS_OUTPUT) for name in self.stress_at}
        return {**self.outputs, **stresses}

    def prepare(self, setup: Setup) -> Prepared:
        prepared = prepare_girder(self, setup)
        at_means = GirderSamples(self, prepared)
        check_curves(self, self.load_shortening, at_means, setup)
        errors = {}
        for name, group in self.groups.items():
            if group.uncertainty:
                setup.require_standard_normal(f"groups.{name}.uncertainty.terms")
                with located(f"groups.{name}.uncertainty"):
                    errors[name] = CurveErrors(group.uncertainty.calibration, setup)
        return Prepared(prepared, errors, torn_widths(prepared.section, at_means.drawn))

    def evaluate(self, batch: Batch) -> Mapping[str, Any]:
        prepared: Prepared = batch.prepared
        girder = GirderSamples(self, prepared.girder, batch.size)
        dented = DentedFibres(girder, self, prepared.torn_widths)
        curves = SectionCurves(
            girder, self.load_shortening, self.groups, prepared.errors, dented.dents
        )
        wants_curves = not batch.wanted.isdisjoint(CURVE_OUTPUTS)
        moments, paths, thrust, has_curves = _bend(girder, dented, curves, wants_curves)

        outputs: dict[str, Any] = {"sagging": moments[:, 0], "hogging": moments[:, 1]}
        outputs["thrust"] = thrust
        outputs |= girder.section_properties()
        if wants_curves:
            outputs |= moment_curves(paths, girder.elastic, self.heel)
        if "sagging_failures" in batch.wanted:
            outputs |= girder.description()
            outputs["sagging_failures"] = failure_order(girder, dented, curves, paths[0, 0], 1)
            outputs["hogging_failures"] = failure_order(girder, dented, curves, paths[0, 1], -1)

        is_unbalanced = has_curves & (np.isnan(moments).any(axis=1) | np.isnan(outputs["plastic"]))
        if is_unbalanced.any():
            batch.fail("no neutral axis balances the section", int(is_unbalanced.sum()))
        if not has_curves.all():
            batch.fail("an element has no load-shortening curve", int((~has_curves).sum()))
        return outputs


def _bend(
    girder: GirderSamples, dented: DentedFibres, curves: SectionCurves, whole_path: bool
) -> tuple[Array, Array, Array, Mask]:
    """Return by sample the ultimate moments, the paths, the thrust, and whether it had curves.

    The moments are (sample, sagging or hogging), and the paths are (sample, sagging or hogging,
    step, `PathColumn`).
    """
    moments, paths, thrusts, has_curves = [], [], [], []
    for first in range(0, girder.samples, CHUNK):
        samples = slice(first, first + CHUNK)
        tables = curves.tables(samples)
        fibres = dented.fibres.of_samples(samples)
        chunk_moments, chunk_paths = girder.bend(fibres, dented.kinds, tables, whole_path)
        moments.append(chunk_moments)
        paths.append(chunk_paths)
        thrusts.append(ultimate_thrust(fibres, dented.kinds, tables))
        has_curves.append(~np.isnan(tables[:, 0, 0]))
    return (
        np.concatenate(moments),
        np.concatenate(paths),
        np.concatenate(thrusts),
        np.concatenate(has_curves),
    )
