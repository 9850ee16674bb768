"""An edit to stabench itself outdates the stored work that it could change, and no other."""

from pathlib import Path

import pytest
from test_layout import CORE, ROOT, core_files_used_by

import bench_core
from bench_core import api
from bench_core.study import digests
from helpers.solving import plan_case


@pytest.fixture
def edit(monkeypatch):
    def edited(name):
        path, digest = Path(bench_core.__file__).parent / name, digests.file_digest
        assert path.is_file()
        monkeypatch.setattr(
            digests, "file_digest", lambda p: "edited" if p == str(path) else digest(p)
        )

    return edited


@pytest.mark.parametrize(
    ("file", "options", "is_solved_again", "is_audited_again"),
    [
        ("cli/app.py", {}, False, False),
        ("results/comparing/__init__.py", {}, False, False),
        ("simulation/__init__.py", {}, False, False),
        ("audit/apply.py", {}, False, True),
        ("audit/apply.py", {"prices": True}, True, True),
        ("model/build.py", {}, True, True),
        ("runner/rolling/steps.py", {}, True, True),
    ],
)
def test_what_an_edit_outdates(edit, file, options, is_solved_again, is_audited_again):
    before = plan_case("ieee30-gfm", hours=1, **options)
    edit(file)
    after = plan_case("ieee30-gfm", hours=1, **options)
    assert (after.name != before.name) == is_solved_again
    assert (after.inputs["audit"] != before.inputs["audit"]) == is_audited_again


def test_a_worker_with_another_audit_stores_no_verdict(edit):
    digests.RUNNING_CODE.core_digest()
    edit("audit/apply.py")
    (row,) = api.run("ieee30-gfm", hours=1).to_dict("records")
    assert row["status"] == "error" and "not the code that the run started with" in row["message"]


@pytest.mark.parametrize(
    ("folders", "skipped"),
    [
        (["plugins", "bench_core/model", "bench_core/solve", "bench_core/fitting"], "SOLVE"),
        (["bench_core/audit", "bench_core/pricing"], "AUDIT"),
        (["bench_core/runner/pipeline", "bench_core/runner/rolling"], "AUDIT"),
        (["bench_core/simulation", "bench_core/runner/workers"], "RESULTS"),
    ],
)
def test_what_counts_uses_nothing_that_is_skipped(folders, skipped):
    skipped = getattr(digests, f"NOT_IN_{skipped}")
    assert all((CORE / part).exists() for part in skipped)
    files = [file for folder in folders for file in (ROOT / folder).rglob("*.py")]
    used = {one.relative_to(CORE).as_posix() for file in files for one in core_files_used_by(file)}
    assert used and not [name for name in used if name.startswith(skipped)]
