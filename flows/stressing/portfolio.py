"""The portfolio of a stress run, and its PDs under each kind of scenario."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd

from pdgate.core.arrays import Floats
from pdgate.core.errors import InputError, RefusedError
from pdgate.infra.scoring.closed_years import closed_rows
from pdgate.infra.scoring.horizons import forward_pds
from pdgate.infra.scoring.portfolio import is_standing, scored_book
from pdgate.infra.scoring.rows import latest_filings, read_for
from pdgate.infra.scoring.scores import rated_pds
from pdgate.infra.scoring.shocked import shocked_rows
from pdgate.infra.scoring.stored import StoredModel
from pdgate.infra.table.build import own_column
from pdgate.infra.table.inputs import TableInputs
from pdgate.infra.warehouse.store import Warehouse
from pdgate.infra.workspace import Workspace
from pdgate.models.capital import Book
from pdgate.models.pd.rows.industries import group_codes
from pdgate.models.ratios import DISTANCE_TO_DEFAULT
from pdgate.models.stress.economy import Economy, under_factors, under_macro, under_past_years
from pdgate.models.stress.past import past_years
from pdgate.models.stress.projection import Stressed
from pdgate.models.stress.scenario import Scenario
from pdgate.models.stress.statements import lacking


@dataclass(frozen=True, repr=False)
class Portfolio:
    """`book` was drawn from the filings in `rows`. What only some scenarios need is read on first use."""

    workspace: Workspace
    as_of: date | None
    version: int
    stored: StoredModel
    rows: pd.DataFrame
    book: Book

    @cached_property
    def scores(self) -> pd.DataFrame:
        return scored_book(self.book, self.stored, self.version)

    @cached_property
    def baseline(self) -> Floats:
        return forward_pds(self.stored, self.book.rows, self.scores["pd"])

    @cached_property
    def labels(self) -> pd.DataFrame:
        codes, groups = group_codes(self.book.rows["industry"], self.stored.model.settings.industries)
        industry = np.array([*groups, "(not given)"])[codes]
        return self.scores[["firm_id", "fiscal_year"]].assign(industry=industry)

    def under(self, scenario: Scenario, usual_correlation: float) -> Stressed:
        try:
            if scenario.shocks:
                return self._under_shocks(scenario)
            correlation = scenario.asset_correlation or usual_correlation
            if not correlation:
                raise InputError(
                    "the policy's asset_correlation is 0, so no Z moves a PD. Give the scenario one."
                )
            if scenario.z:
                return under_factors(scenario, self.baseline, scenario.z, correlation)
            follow = under_past_years if scenario.past_years else under_macro
            return follow(scenario, self.baseline, self._economy, correlation)
        except (InputError, RefusedError) as error:
            raise type(error)(f"Scenario {scenario.name!r}: {error}") from None

    @cached_property
    def _inputs(self) -> TableInputs:
        return read_for(self.workspace, self.stored, self.as_of)

    @cached_property
    def _economy(self) -> Economy:
        workspace, stored, model = self.workspace, self.stored, self.stored.model
        past = past_years(closed_rows(workspace, stored, self.as_of), model.offset_ - model.shift)
        latest = latest_filings(self._inputs, stored)
        standing = latest[is_standing(latest, latest["default_date"].notna())]
        population = forward_pds(stored, standing, rated_pds(stored, standing))
        population = population[~np.isnan(population[:, 0])]
        if not len(population):
            raise InputError("the warehouse has no standing firm with a PD. Load their latest filings.")
        return Economy(
            past, population, self._inputs.macro, workspace.settings.cycle, self.as_of or date.today()
        )

    def _under_shocks(self, scenario: Scenario) -> Stressed:
        stored, aliases = self.stored, Warehouse(self.workspace).aliases()
        rows = shocked_rows(self.book.rows, self.rows, scenario, self._inputs, stored, aliases)
        pds = np.where(self.scores["pd"].isna(), np.nan, stored.model.predict_pd(rows))
        firms = self.book.rows[self.scores["pd"].notna()].drop_duplicates("firm_id")
        shocked = [line for line, share in (scenario.shocks or {}).items() if share]
        notes = [
            f"{count:,} of {len(firms):,} firms report no {line}, so that shock passes them by."
            for line in shocked
            if (count := lacking(firms, line))
        ]
        unmoved = {DISTANCE_TO_DEFAULT.name, *map(own_column, stored.provenance["own_variables"])}
        if shocked and (held := [name for name in stored.inputs if name in unmoved]):
            notes.append(
                f"These variables do not come from the statements, and stay as they are: {', '.join(held)}."
            )
        return Stressed(scenario, forward_pds(stored, rows, pds)[:, : scenario.length], notes=notes)
