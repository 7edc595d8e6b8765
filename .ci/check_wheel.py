"""Build the wheel, install it outside the checkout with the board's installer, and run the demo."""

import json
import platform
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
sys.path.append(str(ROOT / "deploy"))

from make_bundle import make_bundle, source_files  # noqa: E402


def main(scratch: Path) -> None:
    bundle, root = scratch / "bundle", scratch / "root"
    make_bundle(bundle, platform.machine(), ".".join(platform.python_version_tuple()[:2]))
    packed = set(zipfile.ZipFile(next(bundle.glob("wheels/cubesat_adcs-*.whl"))).namelist())
    if missing := {f"cubesat_adcs/{each.as_posix()}" for each in source_files()} - packed:
        sys.exit(f"The wheel lacks {sorted(missing)}; list them in pyproject.toml.")

    (scratch / "craft.toml").write_text('base = "cute17"\n')
    install = [sys.executable, bundle / "install.py", "--root", root, "--spacecraft", "craft.toml"]
    without = ["--without=systemd", "--without=libseccomp2"]
    subprocess.run([*install, *without], check=True, cwd=scratch)
    # Without the system's packages, which could hide a dependency that is not declared.
    settings = root / "opt/cubesat-adcs/current/software/pyvenv.cfg"
    settings.write_text(settings.read_text().replace("packages = true", "packages = false"))
    subprocess.run([root / "usr/local/bin/adcs", "demo", "--out", "demo"], check=True, cwd=scratch)
    if not json.loads((scratch / "demo/summary.json").read_text())["passed"]:
        sys.exit("The installed demo missed its requirements.")
    print("The wheel is whole, installs offline, and runs its demo outside the checkout.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
