"""Whether a case is the one that its name, its instance and its columns say."""

from collections.abc import Iterator

from ..files.text import read_text
from ..results.folder.differences import CASE_FILE, Difference, between, compared
from ..study.case import case_name, instance_name
from ..study.digests import digest
from ..study.plugin_inputs import with_files_read
from .stored_case import Finding, NotChecked, StoredCase


def identity(case: StoredCase) -> Iterator[Finding]:
    name, row, details, inputs = case.name, case.row, case.details, case.inputs
    if digest(read_text(case.folder / "tree.csv")) != inputs["tree"]:
        yield Difference(name, "instance", "tree.csv", "is not the tree that the manifest names")
    choices = dict(key.split("=", 1) for key in inputs if "=" in key)
    right = {"instance": instance_name(inputs, case.rolling)}
    right |= dict.fromkeys(case.manifest["families"], "") | choices
    yield from compared(name, CASE_FILE, row, "the manifest's inputs give", right)
    typed = {family: one["text"] for family, one in details["formulations"].items()}
    typed |= dict.fromkeys(case.manifest.get("set_keys", ())) | details["set"]
    typed |= {"solver": details["settings"]["solver"], "rolling": case.rolling and True}
    yield from compared(name, CASE_FILE, row, "the rest of that file has", typed)

    if case.is_of_earlier_release:
        yield NotChecked("the digest in a case's name, whose parts earlier releases did not keep")
        return
    settings = (details["set"], details["settings"], case.rolling)
    planned = case_name(row["system"], choices, inputs, *settings)
    if with_files_read(planned, details["input_files"]) != name:
        yield between(name, "case", "its folder", "this name", "its inputs give", planned)
