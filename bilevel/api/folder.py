"""A run that lives in a folder: checkpointed while it lasts, saved when it ends."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from bilevel.api.reporting import drawn_files
from bilevel.errors import InputError
from bilevel.execution import Checkpoint, Interrupted, write_files
from bilevel.execution.checkpoint import refuse_changes
from bilevel.profiles import ProfileSet
from bilevel.results.fingerprint import CHECKPOINT, files_by_hash, fingerprint, hashes_to_resume
from bilevel.results.result import PRICES, Result, files_of, further_files, load_result
from bilevel.scenario import Scenario
from bilevel.sizing.work import Journal


def in_folder(
    folder: Path,
    verb: str,
    scenario: Scenario,
    profiles: ProfileSet,
    solve: Callable[[Journal], Result],
    *,
    resume: bool,
) -> Result:
    """`solve`, with its journal and then its result in `folder`. To resume a finished run is to load it.

    A run that met its deadline keeps its checkpoint beside its result, and can go on.
    """
    hashes = profiles.hashes
    if resume:
        hashes = hashes_to_resume(folder, hashes, files_by_hash(scenario, hashes))
    current: dict[str, Any] = {"command": verb} | fingerprint(scenario.to_document(), hashes)
    checkpoint = Checkpoint(folder / CHECKPOINT, current)
    if resume and not checkpoint.path.exists() and (folder / "result.json").exists():
        result = load_result(folder)
        # A weighted objective's scales are filled in by the run.
        scales = result.scenario["objective"]["scales"]
        current["objective"] = current["objective"] | {"scales": scales | current["objective"]["scales"]}
        was = "simulate" if result.summary["strategy"].startswith("simulate") else "run"
        was = "appraise" if "finance" in result.summary else was
        saved = {"command": was} | fingerprint(
            Scenario.from_document(result.scenario, str(folder)).to_document(), result.summary["input_hashes"]
        )
        refuse_changes(saved, current, folder / "result.json")
        return result
    if (prices := folder / PRICES).exists() and prices not in further_files(folder) and not checkpoint.path.exists():
        raise InputError(f"{prices} is not a result, and would be overwritten; give another --out")
    journal = Journal(checkpoint, resume=resume)
    journal.save()
    try:
        result = solve(journal)
    except Interrupted:
        journal.save()
        raise
    except InputError:
        if not journal.records:
            checkpoint.remove()
        raise
    if is_cut_short := result.summary.get("cut_short", False):
        journal.save()
    outdated = [*drawn_files(folder), *further_files(folder), folder / "result.json"]
    write_files(folder, files_of(result, folder.resolve()), outdated)
    if not is_cut_short:
        checkpoint.remove()
    return result
