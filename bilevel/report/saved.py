"""What a folder of results holds."""

from pathlib import Path

from bilevel.errors import InputError
from bilevel.results.result import Result, load_result
from bilevel.results.study import Study, load_study


def load_saved(folder: Path) -> Result | Study:
    """With both there, the run is the later one: a study that overwrites a run removes its result.json."""
    if (folder / "result.json").is_file():
        return load_result(folder)
    if (folder / "study.json").is_file():
        return load_study(folder)
    raise InputError(f"{folder}: holds no result.json or study.json. Give the folder of a finished run or study")
