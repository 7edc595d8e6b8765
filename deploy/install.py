"""Install cubesat-adcs from this bundle, with no network. It needs the standard library alone.

    /opt/cubesat-adcs/software/ID/    a virtual environment for each bundle
    /opt/cubesat-adcs/releases/ID/    a link to one of those, the spacecraft file and the elements
    /opt/cubesat-adcs/current         a link to a release, replaced in one step; `previous` likewise

Nothing in use changes until the new release is whole and has accepted the spacecraft file.
"""

import argparse
import ctypes.util
import hashlib
import importlib.util
import json
import os
import platform
import shutil
import subprocess
import sys
from pathlib import Path

BUNDLE = Path(__file__).resolve().parent
NAME = "cubesat-adcs"
_ENABLED = {f"{NAME}.service": "multi-user.target", f"{NAME}-coils-off.service": "sysinit.target"}
_CHECK_KEY = """
import pathlib, sys
from cubesat_adcs.link.keys import read_key
read_key(pathlib.Path(sys.argv[1]), "recovery")
"""


class InstallError(Exception):
    pass


def verified_bundle_id() -> str:
    try:
        text = (BUNDLE / "manifest.json").read_bytes()
        manifest = json.loads(text)
        for name, digest in manifest["sha256"].items():
            if hashlib.sha256((BUNDLE / name).read_bytes()).hexdigest() != digest:
                raise InstallError(f"{BUNDLE / name} is damaged; copy the bundle again")
        made_for = manifest["machine"], manifest["python"]
    except (OSError, ValueError, KeyError) as error:
        raise InstallError(f"{BUNDLE} is not a whole bundle ({error}); make it again") from None
    machine, python = platform.machine(), ".".join(platform.python_version_tuple()[:2])
    if made_for != (machine, python):
        cure = f"make one with --machine {machine} --python {python}"
        raise InstallError(f"the bundle is for {made_for[0]} and Python {made_for[1]}; {cure}")
    return hashlib.sha256(text).hexdigest()[:12]


def missing_from_the_distribution() -> list[str]:
    present = {
        "systemd": shutil.which("systemd-sysusers"),
        "python3-spidev": importlib.util.find_spec("spidev"),
        "libseccomp2": ctypes.util.find_library("seccomp"),
    }
    return [package for package, found in present.items() if not found]


def install_software(folder: Path) -> None:
    if (folder / "complete").exists():
        return
    shutil.rmtree(folder, ignore_errors=True)
    run(sys.executable, "-m", "venv", "--without-pip", "--system-site-packages", folder)
    wheels = sorted((BUNDLE / "wheels").glob("*.whl"))
    pip = next(wheel for wheel in wheels if wheel.name.startswith("pip-")) / "pip"
    options = ["--isolated", "--no-index", "--no-deps", "--ignore-installed", "--no-cache-dir"]
    run(folder / "bin/python", pip, "install", *options, *wheels)
    os.sync()
    (folder / "complete").touch()


def make_release(home: Path, software: Path, files: dict[str, bytes]) -> Path:
    digest = hashlib.sha256(repr((software.name, sorted(files.items()))).encode()).hexdigest()
    release = home / "releases" / digest[:12]
    draft = release.with_suffix(".part")
    if not release.exists():
        shutil.rmtree(draft, ignore_errors=True)
        draft.mkdir(parents=True)
        (draft / "software").symlink_to(os.path.relpath(software, draft))
        for name, content in files.items():
            (draft / name).write_bytes(content)
        check = [software / "bin/python", "-I", "-m", "cubesat_adcs.flight.service", "--check-only"]
        elements = ["--tle", "elements.tle"] * ("elements.tle" in files)
        run(*check, "--spacecraft", "spacecraft.toml", *elements, cwd=draft)
        os.sync()
        draft.rename(release)
    return release


def configuration(home: Path, options: argparse.Namespace) -> dict[str, bytes]:
    """The files given now, over those of the current release."""
    files = {each.name: each.read_bytes() for each in home.glob("current/*") if each.is_file()}
    given = {"spacecraft.toml": options.spacecraft, "elements.tle": options.tle}
    given |= {path.name: path for path in options.add}
    files |= {name: path.read_bytes() for name, path in given.items() if path is not None}
    if "spacecraft.toml" not in files:
        raise InstallError("the first install needs the spacecraft file; give --spacecraft")
    return files


def prepare_system(root: Path, recovery_key: bytes | None) -> None:
    for unit, target in _ENABLED.items():
        link(root / f"etc/systemd/system/{target}.wants/{unit}", f"../{unit}")
    link(root / "usr/local/bin/adcs", f"../../../opt/{NAME}/current/software/bin/adcs")
    on_this_system = root == Path("/")
    if on_this_system:
        run("systemd-sysusers", BUNDLE / f"system/etc/sysusers.d/{NAME}.conf")
    if recovery_key is not None:
        write(
            root / f"etc/{NAME}/recovery.key", recovery_key, 0o640, NAME if on_this_system else None
        )


def point(root: Path, home: Path, current: Path, previous: Path) -> None:
    """Put a release in use, with the units and rules that came with it."""
    system = current / "software/system"
    for source in (each for each in system.rglob("*") if each.is_file()):
        write(root / source.relative_to(system), source.read_bytes(), 0o644)
    for name, release in (("previous", previous), ("current", current)):
        if release.exists():
            link(home / name, f"releases/{release.name}")
        else:
            (home / name).unlink(missing_ok=True)
    os.sync()


def switch(root: Path, home: Path, release: Path) -> None:
    """Start a release and keep the one before it. If it does not start, all is as it was."""
    current, previous = (home / "current").resolve(), (home / "previous").resolve()
    replaces = current.exists() and current != release
    point(root, home, release, current if replaces else previous)
    try:
        restart(root)
    except InstallError as error:
        if not replaces:
            raise
        point(root, home, current, previous if previous.parent != home else home / "none")
        restart(root)
        raise InstallError(f"{error}; the previous release is back in use") from None
    kept = [(home / name).resolve() for name in ("current", "previous")]
    kept += [(each / "software").resolve() for each in kept]
    for folder in (*home.glob("releases/*"), *home.glob("software/*")):
        if folder not in kept:
            shutil.rmtree(folder)


def restart(root: Path) -> None:
    """Returns once the service has completed a cycle."""
    if root == Path("/") and Path("/run/systemd/system").exists():
        run("udevadm", "control", "--reload")
        run("udevadm", "trigger", "--settle")
        run("systemctl", "daemon-reexec")  # This also starts the hardware watchdog.
        run("systemctl", "restart", NAME)


def roll_back(root: Path, home: Path) -> None:
    if not (home / "previous").exists():
        raise InstallError("there is no previous release to go back to")
    switch(root, home, (home / "previous").resolve())


def install(root: Path, home: Path, options: argparse.Namespace) -> None:
    software = home / "software" / verified_bundle_id()
    if missing := sorted(set(missing_from_the_distribution()) - set(options.without)):
        names = " ".join(missing)
        raise InstallError(f"the distribution must provide {names}; run: apt install {names}")
    files = configuration(home, options)
    recovery_key = options.recovery_key.read_bytes() if options.recovery_key else None
    install_software(software)
    if options.recovery_key:
        run(software / "bin/python", "-I", "-c", _CHECK_KEY, options.recovery_key)
    shutil.copytree(BUNDLE / "system", software / "system", dirs_exist_ok=True)
    release = make_release(home, software, files)
    prepare_system(root, recovery_key)
    switch(root, home, release)


def run(*command: object, cwd: Path | None = None) -> None:
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, cwd=cwd)
    if done.returncode:
        raise InstallError((done.stderr.strip() or f"{command[0]} failed").splitlines()[-1])


def write(path: Path, content: bytes, mode: int, group: str | None = None) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.part")
    draft.touch(mode)
    draft.write_bytes(content)
    if group:
        shutil.chown(draft, group=group)
    os.sync()
    draft.replace(path)


def link(path: Path, target: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.part")
    draft.unlink(missing_ok=True)
    draft.symlink_to(target)
    draft.replace(path)


def main() -> int:
    parser = argparse.ArgumentParser(description=f"Install {NAME} from this bundle.")
    add = parser.add_argument
    add("--spacecraft", type=Path, metavar="FILE", help="needed the first time; kept after that")
    add("--tle", type=Path, metavar="FILE", help="elements to use until newer ones are sent")
    add("--recovery-key", type=Path, metavar="FILE", help="from `adcs ground keys new`")
    add(
        "--add",
        type=Path,
        action="append",
        default=[],
        metavar="FILE",
        help="your driver or star catalogue",
    )
    add("--without", action="append", default=[], metavar="PACKAGE", help="do without this package")
    add("--roll-back", action="store_true", help="go back to the previous release")
    add("--root", type=Path, default=Path("/"), help="install into this folder, and start nothing")
    options = parser.parse_args()
    root = options.root.resolve()
    home = (root / "opt" / NAME).resolve()
    os.umask(0o022)
    try:
        if options.roll_back:
            roll_back(root, home)
        else:
            install(root, home, options)
    except (InstallError, OSError) as error:
        print(f"install: {error}", file=sys.stderr)
        return 2
    print(
        f"Release {(home / 'current').resolve().name} is current. See how it is with: adcs status"
    )
    return 0


if __name__ == "__main__":
    sys.exit(main())
