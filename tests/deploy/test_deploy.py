"""The units, and the installer's own logic. `.ci/check_wheel.py` installs the real bundle."""

import configparser
import importlib.util
import os
import platform
import shutil
import subprocess
import sys
import zipfile

import pytest

from support import ROOT

UNIT = ROOT / "deploy/system/etc/systemd/system/cubesat-adcs.service"


def script(name):
    spec = importlib.util.spec_from_file_location(name, ROOT / f"deploy/{name}.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def test_the_unit_never_gives_up_and_always_switches_the_coils_off():
    unit = configparser.ConfigParser(strict=False, interpolation=None)
    unit.read(UNIT)
    service = unit["Service"]
    assert (service["Type"], service["Restart"], unit["Unit"]["StartLimitIntervalSec"]) == (
        "notify",
        "always",
        "0",
    )
    assert service["User"] != "root"
    assert int(service["WatchdogSec"]) <= 15
    for key, module in (("ExecStart", "flight.service"), ("ExecStopPost", "drivers.coils_off")):
        _, _, _, name, *arguments = service[key].split()
        assert name == f"cubesat_adcs.{module}"
        usage = subprocess.run(
            [sys.executable, "-m", name, "--help"], capture_output=True, text=True
        ).stdout
        assert all(flag in usage for flag in arguments[::2])


def test_systemd_rates_the_units_exposure_at_4_or_less():
    if not shutil.which("systemd-analyze") and not os.environ.get("CI"):
        pytest.skip("systemd-analyze is not installed")
    command = ["systemd-analyze", "security", "--offline=true", "--threshold=40", UNIT]
    rated = subprocess.run(command, capture_output=True, text=True)
    assert "Overall exposure level" in rated.stdout
    assert rated.returncode == 0, rated.stdout


@pytest.fixture
def installer(tmp_path, monkeypatch, capsys):
    """Runs the installer on a bundle whose environment is this one, so that nothing is unpacked."""
    bundle, root, module = tmp_path / "bundle", tmp_path / "root", script("install")
    (bundle / "wheels").mkdir(parents=True)

    def seal(version, machine=None):
        with zipfile.ZipFile(bundle / "wheels/cubesat_adcs.whl", "w") as wheel:
            wheel.comment = version.encode()
        script("make_bundle").seal(
            bundle, machine or platform.machine(), ".".join(platform.python_version_tuple()[:2])
        )

    def install_software(folder):
        (folder / "bin").mkdir(parents=True, exist_ok=True)
        (folder / "bin/python").write_text(f'#!/bin/sh\nexec "{sys.executable}" "$@"\n')
        (folder / "bin/python").chmod(0o755)

    def run(*arguments, craft=None):
        if craft is not None:
            (tmp_path / "craft.toml").write_text(craft)
            arguments = (*arguments, "--spacecraft", tmp_path / "craft.toml")
        monkeypatch.setattr(sys, "argv", ["install.py", "--root", str(root), *map(str, arguments)])
        return module.main(), capsys.readouterr().err

    monkeypatch.setattr(module, "BUNDLE", bundle)
    monkeypatch.setattr(module, "install_software", install_software)
    monkeypatch.setattr(os, "sync", lambda: None)
    monkeypatch.setattr(os, "umask", lambda mask: 0)
    monkeypatch.setattr(module, "missing_from_the_distribution", list)
    seal("1")
    run.seal, run.module, run.bundle, run.root = seal, module, bundle, root
    run.craft = root / "opt/cubesat-adcs/current/spacecraft.toml"
    return run


def tree(root):
    return {
        path: path.readlink() if path.is_symlink() else path.is_file() and path.read_bytes()
        for path in root.rglob("*")
    }


def test_twice_is_as_once_an_upgrade_keeps_the_previous_release_and_it_rolls_back(installer):
    assert installer(craft="gyro.noise_rad_s = 0.01") == (0, "")
    once = tree(installer.root)
    assert installer() == (0, "")
    assert tree(installer.root) == once
    assert (
        installer.root / "etc/systemd/system/sysinit.target.wants/cubesat-adcs-coils-off.service"
    ).exists()
    for version in "23":
        installer.seal(version)
        assert installer(craft=f"gyro.noise_rad_s = 0.0{version}") == (0, "")
    assert len(list(installer.root.glob("opt/cubesat-adcs/software/*"))) == 2
    assert installer("--roll-back") == (0, "")
    assert installer.craft.read_text().endswith("0.02")
    assert (installer.craft.parent / "software/bin/python").exists()


def test_a_bad_file_or_a_release_that_does_not_start_leaves_the_working_one(installer, monkeypatch):
    installer(craft="gyro.noise_rad_s = 0.005")
    installer(craft="gyro.noise_rad_s = 0.01")
    status, message = installer(craft="gyro.noise = 0.02")
    assert (status, "unknown key 'noise'" in message) == (2, True)

    def restart(root):
        if "0.03" in installer.craft.read_text():
            raise installer.module.InstallError("the service did not start")

    monkeypatch.setattr(installer.module, "restart", restart)
    assert "previous release is back" in installer(craft="gyro.noise_rad_s = 0.03")[1]
    assert installer.craft.read_text().endswith("0.01")
    assert installer("--roll-back") == (0, "")
    assert installer.craft.read_text().endswith("0.005")


def test_what_is_missing_damaged_or_for_another_board_is_named_before_anything_changes(
    installer, monkeypatch
):
    assert "give --spacecraft" in installer()[1]
    assert "no previous release" in installer("--roll-back")[1]
    monkeypatch.setattr(
        installer.module,
        "missing_from_the_distribution",
        script("install").missing_from_the_distribution,
    )
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    monkeypatch.setattr("ctypes.util.find_library", lambda name: None)
    assert "apt install libseccomp2 python3-spidev" in installer(craft="")[1]
    installer.seal("1", "riscv64")
    assert "is for riscv64" in installer(craft="")[1]
    (installer.bundle / "wheels/cubesat_adcs.whl").write_bytes(b"cut")
    assert "is damaged" in installer(craft="")[1]
    assert not installer.root.exists()
