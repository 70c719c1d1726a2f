"""A data frame fits as its file does."""

import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from support import BLOCKS

import rewardc

FRAME = pd.read_csv(BLOCKS, comment="#")
DATES = pd.to_datetime(FRAME.time, unit="s")
NESTED = [
    {"height": height, "time": time, "extras": {"totalFees": fees, "pay": {"subsidy": subsidy}}}
    for height, time, fees, subsidy in FRAME.to_numpy().tolist()
]


@pytest.fixture(scope="module")
def expected():
    return rewardc.fit(BLOCKS, resamples=0)


@pytest.mark.parametrize(
    "data",
    [
        FRAME,
        FRAME.set_index("height"),
        FRAME.set_index("height", drop=False),
        FRAME.set_index(["height", "time"]),
        FRAME.drop(columns="time").set_axis(DATES.to_numpy()),
        FRAME.assign(time=DATES),
        FRAME.assign(time=DATES.dt.tz_localize("UTC").dt.tz_convert("+05:30")),
        FRAME.convert_dtypes(),
        FRAME.astype(str),
        FRAME.assign(extra=[[1, 2]] * len(FRAME)).sample(frac=1, random_state=1),
        [FRAME[:500], FRAME[500:]],
        FRAME.to_dict("list"),
        FRAME.to_dict("records"),
        FRAME.to_records(index=False),
        [str(BLOCKS)],
        NESTED,
        FRAME.rename(columns={"totalfee": "fee"}).assign(extras=[{"totalFees": 1}] * len(FRAME)),
        pa.table([*map(pa.array, FRAME.to_numpy().T)] * 2, [*FRAME, "x", "x", "y", "y"]),
        pd.DataFrame(NESTED),
        pl.DataFrame(NESTED),
        pa.Table.from_pylist(NESTED),
        pl.from_pandas(FRAME).lazy(),
        pl.from_pandas(FRAME).cast({"totalfee": pl.Int128}),
        dd.from_pandas(FRAME, npartitions=2),
    ],
)
def test_any_kind_of_data(expected, data):
    fit = rewardc.fit(data, resamples=0)
    assert (fit.lines, fit.threshold) == (expected.lines, expected.threshold)


def test_a_file_in_chunks(expected):
    with pd.read_csv(BLOCKS, comment="#", chunksize=500) as chunks:
        assert rewardc.fit(chunks, resamples=0).lines == expected.lines
    with BLOCKS.open() as file, pytest.raises(TypeError, match="not TextIOWrapper"):
        rewardc.fit(file)


def test_the_fitted_spec_is_ready(expected):
    assert expected.spec.threshold(margin=0.001) == expected.threshold
    # The blocks were drawn from the combined reward.
    assert expected.threshold == pytest.approx(0.2145, abs=0.01)


def test_doubts_are_warnings_at_the_callers_line():
    with pytest.warns(rewardc.RewardWarning) as caught:
        fit = rewardc.fit(FRAME[:200], resamples=0)
    assert [str(it.message) for it in caught] == fit.warnings
    assert {it.filename for it in caught} == {__file__}


def test_columns_in_different_orders_warn():
    with pytest.warns(rewardc.RewardWarning, match="height and subsidy have different labels"):
        rewardc.fit({**FRAME, "subsidy": FRAME.subsidy[::-1]}, resamples=0)


def test_hints_name_keywords():
    renamed = FRAME.rename(columns={"totalfee": "x"})
    with pytest.raises(rewardc.DataError, match="name one with `fee_column`"):
        rewardc.fit(renamed)
    assert rewardc.fit(renamed, fee_column="x", resamples=0).blocks_read == len(FRAME)


def test_hints_give_keywords_their_values():
    fees_alone = FRAME[["height", "time"]].assign(fee=1000)
    with pytest.raises(rewardc.DataError, match=r'unit="sat" for 1e-8 coins.*pass `subsidy`'):
        rewardc.fit(fees_alone)
    with pytest.warns(rewardc.RewardWarning, match="Check `unit`, and that `subsidy` is") as caught:
        fit = rewardc.fit(FRAME, subsidy=1e-9, resamples=0)
    assert [str(it.message) for it in caught] == fit.warnings


def test_names_that_look_like_flags_are_left_alone(tmp_path):
    renamed, path = FRAME.rename(columns={"totalfee": "x --unit"}), tmp_path / "a --unit sat.csv"
    renamed.to_csv(path, index=False)
    with pytest.raises(rewardc.DataError) as raised:
        rewardc.fit(path)
    for phrase in "a --unit sat.csv has no", "`x --unit`", "with `fee_column`":
        assert phrase in str(raised.value)
    fit = rewardc.fit(path, fee_column="x --unit", resamples=0)
    assert "`x --unit`" in " ".join(str(fit).split())


@pytest.mark.parametrize(
    ("data", "keywords", "kind", "phrase"),
    [
        ("no such file.csv", {}, FileNotFoundError, "no such file.csv"),
        (FRAME[:5], {}, rewardc.DataError, "too few blocks"),
        (FRAME.assign(totalfee="much"), {}, rewardc.DataError, "row 1"),
        (
            {**FRAME.to_dict("list"), "time": np.ones((1200, 2))},
            {},
            TypeError,
            "`time` needs one value for each",
        ),
        (FRAME.assign(totalfee=b"\xff"), {}, rewardc.DataError, "row 1"),
        (FRAME, {"resamples": 3}, ValueError, "`resamples` must be"),
        (FRAME, {"date_order": "ydm"}, ValueError, "dmy, mdy, ymd"),
        ([], {}, ValueError, "no data"),
        (3, {}, TypeError, "not int"),
    ],
)
def test_bad_data(data, keywords, kind, phrase):
    with pytest.raises(kind, match=phrase):
        rewardc.fit(data, **keywords)


def test_the_margin_may_be_a_share():
    fit = rewardc.fit(FRAME, margin="0.5%", resamples=0)
    assert (fit.margin, fit.margin_share) == (None, 0.005)
    assert fit.threshold == fit.spec.threshold(margin="0.5%")


def test_dates_are_no_fees_and_a_folder_is_no_file(tmp_path):
    with pytest.raises(rewardc.DataError, match="holds dates"):
        rewardc.fit(FRAME.assign(totalfee=DATES))
    with pytest.raises(IsADirectoryError):
        rewardc.fit(tmp_path)
