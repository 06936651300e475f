import json

import pandas as pd
import pytest
from conftest import write_folder

from lib import Basis, Page
from lib.report.notebooks import ExecutedChapter


@pytest.fixture
def written(tmp_path, monkeypatch):
    """A page, and a function that closes it and gives the chapter that its notebook would hold."""
    outputs = []
    monkeypatch.setattr("lib.report.page.display", lambda data, raw: outputs.append({"data": data}))
    page = Page("data", write_folder(tmp_path, {"catch": "year,catch_t\n2001,1\n"}, chapters=[]), None)

    def chapter():
        page.close()
        return ExecutedChapter(tmp_path, {"cells": [{"outputs": outputs}]})

    return page, chapter


def test_each_audience_gets_its_own_blocks_and_results(written):
    page, chapter = written
    rows = pd.DataFrame({"year": [2001, 2002], "rate": [12.5, 777.7], "withheld": [False, True]})
    for shown in page.row_versions(rows):
        page.table("rates", shown, "Rates.", None)
        for row in shown.itertuples():
            page.record(("rate", row.year), row.rate, Basis.OBSERVED, se=row.rate)
    page.say("For everyone.")
    local = chapter()
    public = local.public()
    assert "777.7" not in json.dumps(public.notebook)
    for own, years in ((local, 2), (public, 1)):
        assert [(table["label"], len(table["rows"])) for table in own.blocks("table")] == [("Table 2.1", years)]
        assert own.record["results"]["data.rate.2001"]["value"] == 12.5
    assert local.record["results"]["data.rate.2002"]["value"] == 777.7
    assert "withheld" in public.record["results"]["data.rate.2002"]["reason"]
    assert ["withheld" in block["text"] for block in public.blocks("prose")] == [True, False]
    assert [block["text"] for block in local.blocks("prose")] == ["For everyone."]
