"""A simulated FRED and ECOS."""

from datetime import date

from tests.infra.sources.simulated.server import Reply

KEY = "ECOS5EC2E7KEY0123456"


def quarterly(years=range(2005, 2021)):
    return {
        date(year, month, 1): 100.0 + year - 2005 + month / 100 for year in years for month in (1, 4, 7, 10)
    }


class Fred:
    def __init__(self, **series):
        self.series = series

    def answer(self, parts, request):
        code = request.query["id"]
        if code not in self.series:
            return Reply("<html>Error</html>", 404)
        rows = [
            f"{day},{value}\n"
            for day, value in self.series[code].items()
            if str(day) >= request.query["cosd"]
        ]
        return f"observation_date,{code}\n{''.join(rows)}"


class FredApi:
    """`vintages` maps each day of publication to the values that it added or revised."""

    def __init__(self, vintages, most_vintages=2000, most_rows=3):
        self.vintages, self.most_vintages, self.most_rows = vintages, most_vintages, most_rows

    def answer(self, parts, request):
        query = request.query
        if query["api_key"] != KEY:
            return self._refuse("The value for variable api_key is not registered.")
        if query["series_id"] != "GDPC1":
            return self._refuse("The series does not exist.")
        field, rows = "vintage_dates", sorted(self.vintages)
        if parts[-1] == "observations":
            first, *later = (day for day in rows if query["realtime_start"] <= day <= query["realtime_end"])
            if len(later) >= self.most_vintages:
                return self._refuse("This exceeds the maximum number of vintage dates allowed.")
            standing = {
                period: value for day in rows if day <= first for period, value in self.vintages[day].items()
            }
            field, rows = (
                "observations",
                [
                    {"realtime_start": day, "date": period, "value": str(value)}
                    for day, values in {first: standing, **{day: self.vintages[day] for day in later}}.items()
                    for period, value in values.items()
                ],
            )
        return {"count": len(rows), field: rows[int(query["offset"]) :][: self.most_rows]}

    @staticmethod
    def _refuse(cause):
        return Reply({"error_code": 400, "error_message": f"Bad Request.  {cause}"}, 400)


def ecos_row(day, value, item="1400"):
    time = f"{day.year}Q{(day.month + 2) // 3}"
    return {
        "STAT_CODE": "200Y104",
        "ITEM_CODE1": item,
        "ITEM_CODE2": None,
        "TIME": time,
        "DATA_VALUE": str(value),
    }


class Ecos:
    def __init__(self, values):
        self.values = values

    def answer(self, parts, request):
        _, key, _, _, first, last, table, cycle, start, end, item = parts
        if key != KEY:
            return {"RESULT": {"CODE": "INFO-100", "MESSAGE": f"인증키가 유효하지 않습니다: {key}"}}
        rows = [row for entry in self.values.items() if start <= (row := ecos_row(*entry))["TIME"] <= end]
        if (table, cycle, item) != ("200Y104", "Q", "1400") or not rows:
            return {"RESULT": {"CODE": "INFO-200", "MESSAGE": "해당하는 데이터가 없습니다."}}
        return {"StatisticSearch": {"list_total_count": len(rows), "row": rows[int(first) - 1 : int(last)]}}
