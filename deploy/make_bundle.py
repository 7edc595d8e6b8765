"""On a computer with a network: gather all that an offline board needs into one folder.

python3 deploy/make_bundle.py out/bundle
"""

import argparse
import hashlib
import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PIP = (sys.executable, "-m", "pip", "--quiet")
_OLDEST_GLIBC, _NEWEST_GLIBC = 17, 36  # Debian 12's is 2.36.


def source_files() -> set[Path]:
    """All that is in the package's folders, whatever pyproject.toml lists."""
    folders = [each.parent for each in ROOT.glob("*/__init__.py")]
    files = [each for folder in folders for each in folder.rglob("*") if each.is_file()]
    files += [ROOT / "__init__.py", ROOT / "py.typed"]
    return {each.relative_to(ROOT) for each in files if "__pycache__" not in each.parts}


def build_wheel(folder: Path) -> Path:
    # From a copy, as setuptools leaves files behind that would hide a missing one next time.
    with tempfile.TemporaryDirectory() as source:
        for file in source_files() | {Path("pyproject.toml"), Path("README.md"), Path("LICENSE")}:
            (source / file).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / file, source / file)
        subprocess.run([*PIP, "wheel", "--no-deps", "--wheel-dir", folder, source], check=True)
    return next(folder.glob("cubesat_adcs-*.whl"))


def make_bundle(folder: Path, machine: str, python: str) -> None:
    wheels = folder / "wheels"
    shutil.rmtree(wheels, ignore_errors=True)
    tags = [f"manylinux_2_{glibc}" for glibc in range(_OLDEST_GLIBC, _NEWEST_GLIBC + 1)]
    platforms = [f"--platform={tag}_{machine}" for tag in (*tags, "manylinux2014")]
    target = ["--only-binary=:all:", f"--python-version={python}", *platforms]
    pins = ["--constraint", str(ROOT / "requirements-dev.txt")]
    # spidev has no wheel, so it comes from the board's distribution.
    wanted = [str(build_wheel(wheels)), "gpiod", "pip"]
    subprocess.run([*PIP, "download", "--dest", wheels, *target, *pins, *wanted], check=True)
    seal(folder, machine, python)


def seal(folder: Path, machine: str, python: str) -> None:
    """Add the installer and the system's files to the wheels, and list them all with digests."""
    shutil.copy(ROOT / "deploy/install.py", folder)
    shutil.copytree(ROOT / "deploy/system", folder / "system", dirs_exist_ok=True)
    files = [
        *sorted(folder.glob("wheels/*")),
        *sorted(folder.glob("system/**/*")),
        folder / "install.py",
    ]
    digests = {
        each.relative_to(folder).as_posix(): hashlib.sha256(each.read_bytes()).hexdigest()
        for each in files
        if each.is_file()
    }
    manifest = {"format_version": 1, "machine": machine, "python": python, "sha256": digests}
    (folder / "manifest.json").write_text(json.dumps(manifest, indent=1))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Make an offline bundle for a board.")
    parser.add_argument("folder", type=Path)
    parser.add_argument("--machine", default="aarch64", help="as `uname -m` prints it on the board")
    parser.add_argument("--python", default="3.11", help="the board's version of Python")
    options = parser.parse_args()
    make_bundle(options.folder, options.machine, options.python)
    print(f"Copy {options.folder} to the board, and there run: sudo python3 install.py --help")
