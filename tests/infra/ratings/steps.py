from datetime import date

from pdgate.infra.ratings.issue import issue_ratings
from pdgate.infra.ratings.ledger import ledger_paths, open_ledger
from pdgate.infra.ratings.standing import standing_ratings
from pdgate.infra.scoring.stored import StoredModel
from pdgate.infra.table.build import build_table
from pdgate.infra.table.inputs import read_inputs
from pdgate.infra.warehouse.store import Warehouse
from pdgate.models import FAMILIES

TRAINED, FIRST, SECOND = date(2020, 4, 30), date(2022, 4, 30), date(2023, 4, 30)
_VARIABLES = {"CASH", "RETA", "TLTA", "ROA", "STA", "CHIN", "LsizeNominal"}


def fitted(workspace, family):
    table = build_table(read_inputs(Warehouse(workspace), TRAINED), workspace.settings.recipe)
    closed = table.frame.dropna(subset="default")
    model = FAMILIES[family]([one for one in table.variables if one.name in _VARIABLES])
    provenance = {"own_variables": {}, "as_of": TRAINED.isoformat()}
    return StoredModel(model.fit(closed, closed["default"]), table.recipe, provenance)


def issue(workspace, models, version, day=None):
    """The ratings that were issued, by firm."""
    with open_ledger(workspace) as ledger:
        issued = issue_ratings(workspace, ledger, version, models[version], as_of=day)
    return issued.ratings.set_index("firm_id")


def standing(workspace, day=None, **options):
    return standing_ratings(workspace, day, **options).set_index("firm_id")


def sound_firms(workspace):
    return standing(workspace).query("status == 'rated' and fiscal_year == 2022").sort_values("pd").index


def ledger_bytes(workspace):
    folder, head = ledger_paths(workspace)
    return {path.name: path.read_bytes() for path in [*folder.glob("*"), head] if path.exists()}
