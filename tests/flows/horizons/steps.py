from datetime import date

import pandas as pd

AS_OF = date(2021, 6, 30)
LATER = ["pd_2y", "pd_3y", "pd_4y", "pd_5y"]


def written(pdgate, workspace, *arguments):
    """A command's table and its JSON, as of AS_OF."""
    out = workspace.home.parent / "out.parquet"
    printed = pdgate(*arguments, "--as-of", AS_OF, "--out", out, "--json").json
    return pd.read_parquet(out), printed


def filings_file(workspace, firms, count=20):
    """Some firms' filings of FY2020, of which the first gives only its assets."""
    filings = firms.filings.query("fiscal_year == 2020").head(count).reset_index(drop=True)
    bare = filings[["fiscal_year", "total_assets"]].head(1).assign(firm_id="bare")
    path = workspace.home.parent / "applicants.csv"
    pd.concat([bare, filings[1:]]).to_csv(path, index=False)
    return path
