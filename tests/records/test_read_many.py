import pandas as pd
import pytest

import floodkit as fk

LONG = "station,year,flow (cfs)\n" + "".join(
    f"{name},{2000 + i},{base + i * i}\n"
    for i in range(6)
    for name, base in (("007", 10), ("Tay", 50))
)
WIDE = "year,007,Tay\n" + "".join(f"{2000 + i},{10 + i * i},{50 + i * i}\n" for i in range(6))


def written(folder, **files):
    for name, text in files.items():
        (folder / f"{name}.csv").write_text(text, encoding="utf-8")
    return folder


@pytest.mark.parametrize("text", [LONG, WIDE, LONG.replace(",", ";")])
def test_long_and_wide_tables(tmp_path, text):
    records = fk.read_many(written(tmp_path, rivers=text) / "rivers.csv")
    assert {name: list(record) for name, record in records.items()} == {
        "007": [10, 11, 14, 19, 26, 35],
        "Tay": [50, 51, 54, 59, 66, 75],
    }
    assert records["Tay"].name == "Tay" and records.failed == {}


def test_a_bad_station_is_named_and_the_others_finish(tmp_path):
    path = written(tmp_path, rivers=LONG.replace("Tay,2003,59", "Tay,2003,ice")) / "rivers.csv"
    with pytest.warns(UserWarning, match="Tay: Row 9 has 'ice'"):
        records = fk.read_many(path)
    assert list(records) == ["007"]
    assert "Site Tay is left out. Row 9" in fk.Region(records).cautions[0]


@pytest.mark.parametrize("spelling", ["TAY", "Tay.", "Ｔａｙ"])
def test_one_station_spelt_two_ways_stays_whole(tmp_path, spelling):
    path = written(tmp_path, rivers=LONG.replace("Tay,2003", f"{spelling},2003")) / "rivers.csv"
    assert len(fk.read_many(path)["Tay"]) == len(fk.read(path, station="Tay")) == 6


def test_a_folder(tmp_path):
    written(tmp_path, a=LONG, b="year,flow\n2000,1\n2001,2\n", c="no numbers", d=LONG)
    with pytest.warns(UserWarning, match="3 could not be read"):
        records = fk.read_many(tmp_path)
    assert list(records) == ["007", "Tay", "b"]
    assert list(records.failed) == ["c.csv", "007 in d.csv", "Tay in d.csv"]


def test_nothing_to_read(tmp_path):
    with pytest.raises(fk.FloodkitError, match="No record could be read"):
        fk.read_many(tmp_path)


def test_a_flow_and_a_stage_are_not_two_stations(tmp_path):
    path = written(tmp_path, one="year,stage (m),flow\n2000,1.5,10\n2001,1.7,20\n") / "one.csv"
    assert {name: list(record) for name, record in fk.read_many(path).items()} == {"one": [10, 20]}


def test_the_uk_archive_reads_as_pandas_reads_it(shared):
    path = shared / "data/uk/annual_maxima.csv"
    records, table = fk.read_many(path), pd.read_csv(path, dtype={"station": str})
    assert len(records) == 902
    for station, rows in table.sort_values("water_year").groupby("station"):
        assert records[station].flows.tolist() == rows["flow_m3s"].tolist()
        assert records[station].years.tolist() == rows["water_year"].tolist()
