"""Verifying a whole result folder. No code from it is run, and nothing in it is written."""

import hashlib
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ..base.errors import InputError
from ..extensions.registry import Registry
from ..files.text import read_bytes
from ..results.folder.case_systems import stored_system_folder
from ..results.folder.copies import DAMAGE, disagreements, unreadable
from ..results.folder.differences import CASE_FILE, RESULTS_FILE, Difference, is_empty
from ..results.folder.inside import check_links, check_size, plain_name
from ..results.folder.reading import Results, load_results, read_manifest
from ..results.folder.stored_inputs import PLUGINS
from .exported import exported_tables
from .figures import recomputed
from .identity import identity
from .stored_case import Finding, NotChecked, StoredCase
from .suite_entry import suite_entry
from .systems import Systems

_NEVER_CHECKED = (
    "bounds, statuses, times and the models' sizes, which need a solver",
    "which formulation made each schedule, and what it claims to secure",
)
_PERHAPS_CORRECTED = NotChecked(
    "whether the audit was corrected since. The folder is of an earlier release, and its own "
    "copies of each figure agree"
)


@dataclass
class Verification:
    cases: int
    recomputed: int = 0
    """The cases whose cost and criteria were found again."""
    scheduled: int = 0
    """The cases that state a cost."""
    differences: list[Difference] = field(default_factory=list)
    not_checked: list[str] = field(default_factory=list)


def verify_folder(
    registry: Registry, path: Path, named: Sequence[str | Path], overlay: str | Path | None
) -> Verification:
    """`named` are the systems that the folder does not hold. Each may have had the `overlay`."""
    if overlay and not named:
        raise InputError("--overlay goes with --system here")
    results = _opened(path)
    given = [registry.load_system(name, one) for name in named for one in {overlay, None}]
    (folder,), systems = results._stored, Systems(registry, given)
    done = Verification(len(results.table))
    at_odds = [*disagreements(results, folder)]
    findings: list[Finding] = [*at_odds, *_listing(results)]
    for listed in results.table.rename(columns=str).to_dict("records"):
        name = listed["case"]
        done.scheduled += not is_empty(listed["cost"])
        try:
            case = StoredCase(path / "cases" / name, folder.manifest, results.details(name))
            findings += identity(case)
            base, of_system = systems.find(case)
            findings += of_system
            if base is not None:
                findings += (own := [*dict.fromkeys(recomputed(case, base, registry))])
                done.recomputed += case.has_schedule
                differs = any(isinstance(one, Difference) for one in own)
                if differs and case.is_of_earlier_release and not at_odds:
                    findings.append(_PERHAPS_CORRECTED)
        except DAMAGE as error:
            findings.append(unreadable(name, error))
    findings += suite_entry(results, path, registry)
    findings += exported_tables(results, path / "report" / "tables")

    done.differences = [*dict.fromkeys(x for x in findings if isinstance(x, Difference))]
    counts = Counter(x for x in findings if isinstance(x, NotChecked))
    if done.scheduled and not done.recomputed and not done.differences:
        raise InputError(
            f"{path} does not hold its system, so nothing can be recomputed. Name the one that it "
            "was solved on with --system and --overlay, and any --plugin that declares its data"
        )
    done.not_checked = [*_NEVER_CHECKED, *(x.in_words(n) for x, n in counts.items())]
    return done


def _opened(path: Path) -> Results:
    """All that is a reason to refuse the folder is found here."""
    check_links(path)
    manifest = read_manifest(path)
    check_size(path / RESULTS_FILE)
    results = load_results([path])
    place = path / "manifest.json"
    try:
        listed = [case for experiment in manifest["experiments"] for case in experiment["cases"]]
        for name in (*manifest["inputs"].keys(), *listed, *manifest.get("plugins", ())):
            plain_name(name, str(place))
    except (LookupError, TypeError, AttributeError) as error:
        raise InputError(f"{place}: not as stabench writes it: {error!r}") from None
    for case in results.table["case"]:
        for table in (path / "cases" / case).glob("*.csv"):
            check_size(table)
        try:
            details = results.details(case)
        except InputError:
            continue  # It is named among the differences.
        stored_system_folder(path / "cases" / case, details)
        for name in files if isinstance(files := details.get("files"), dict) else ():
            plain_name(name, f"{path / 'cases' / case / CASE_FILE}: files")
    return results


def _listing(results: Results) -> Iterator[Finding]:
    """Whether results.csv has the manifest's cases, no more and no fewer."""
    (folder,), rows = results._stored, set(results.table["case"])
    manifest = folder.manifest
    compared = {case for experiment in manifest["experiments"] for case in experiment["cases"]}
    for case in sorted(rows - (compared & set(manifest["inputs"]))):
        yield Difference(case, "case", RESULTS_FILE, "has it, but manifest.json does not")
    for case in sorted(compared.union(manifest["inputs"]) - rows):
        if (folder.path / "cases" / case).is_dir():
            cause = "has no row for it, though it was run. If the run was cut short, finish it"
            yield Difference(case, "case", RESULTS_FILE, cause)
        else:
            yield NotChecked("what the manifest lists, but was never run or is gone")
    for name in manifest.get("plugins", ()):
        if not (file := folder.path / PLUGINS / name).exists():
            yield NotChecked(f"{PLUGINS}/{name}, which is missing", of_cases=False)
            continue
        source = read_bytes(file).replace(b"\r\n", b"\n")
        if not name.endswith(f"_{hashlib.sha256(source).hexdigest()[:12]}.py.txt"):
            yield Difference("", "", f"{PLUGINS}/{name}", "was changed after the run")
