"""One finding, judged on made-up cases."""

from bench_core import api
from helpers.result_folders import write_folder

SAVING = {"figure": "saving", "of": {"frequency": "a"}, "against": {"frequency": "b*"}}


def judged(folder, cases, **finding):
    finding = {"claim": "It is so", "experiment": "run"} | finding
    write_folder(folder, cases, findings=[finding], set_keys=["wind"])
    (row,) = api.findings(folder).to_dict("records")
    return row


def on_day(month):
    return {"start": f"2020-{month:02}-15 00:00:00", "instance": f"i{month}"}
