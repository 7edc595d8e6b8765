"""Build the wheel, check that it is whole, and run its demo outside the checkout."""

import json
import shutil
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def source_files() -> set[Path]:
    """All that is in the package's folders, whatever pyproject.toml lists."""
    folders = [each.parent for each in ROOT.glob("*/__init__.py")]
    files = [each for folder in folders for each in folder.rglob("*") if each.is_file()]
    files += [ROOT / "__init__.py", ROOT / "py.typed"]
    return {each.relative_to(ROOT) for each in files if "__pycache__" not in each.parts}


def build_wheel(scratch: Path) -> Path:
    # From a copy, as setuptools leaves files behind that would hide a missing one next time.
    for file in source_files() | {
        Path(each) for each in ("pyproject.toml", "README.md", "LICENSE")
    }:
        (scratch / "source" / file).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / file, scratch / "source" / file)
    pip = [sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps", "--no-build-isolation"]
    subprocess.run([*pip, "--wheel-dir", scratch, scratch / "source"], check=True)
    return next(scratch.glob("*.whl"))


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        wheel = build_wheel(scratch)
        packed = set(zipfile.ZipFile(wheel).namelist())
        if missing := {f"cubesat_adcs/{each.as_posix()}" for each in source_files()} - packed:
            sys.exit(f"The wheel lacks {sorted(missing)}; list them in pyproject.toml.")

        subprocess.run([sys.executable, "-m", "venv", "--without-pip", scratch / "env"], check=True)
        pip = [sys.executable, "-m", "pip", "--python", scratch / "env/bin/python", "install"]
        pins = ["--constraint", ROOT / "requirements-dev.txt"]
        subprocess.run([*pip, "--quiet", "--no-compile", *pins, wheel], check=True)
        subprocess.run([scratch / "env/bin/adcs", "demo", "--out", "demo"], check=True, cwd=scratch)
        if not json.loads((scratch / "demo/summary.json").read_text())["passed"]:
            sys.exit("The installed demo missed its requirements.")
    print("The wheel is whole, and its demo runs outside the checkout.")


if __name__ == "__main__":
    main()
