"""The radio's own thread, on a real socket."""

import socket
import subprocess
import sys
import threading
import time

import pytest

from cubesat_adcs import Readings
from cubesat_adcs.flight.onboard import Onboard
from cubesat_adcs.flight.radio import attach_radio, attachment, vault
from cubesat_adcs.flight.radio.definition.commands import COMMANDS, RequestChallenge
from cubesat_adcs.link import keys
from cubesat_adcs.link.frames import Frame
from cubesat_adcs.link.packets import Downlink, Uplink, UplinkEnvelope
from cubesat_adcs.link.tnc import TcpTnc
from support import spacecraft

KEY = bytes(range(32))


@pytest.fixture
def server():
    with socket.create_server(("127.0.0.1", 0)) as listening:
        listening.settimeout(60)
        yield listening


@pytest.fixture
def onboard(server, tmp_path, monkeypatch):
    monkeypatch.setattr(attachment, "_RETRY_S", 0.05)
    (key_file := tmp_path / "key").write_text(keys.key_text("recovery", KEY))
    link = {"port": f"127.0.0.1:{server.getsockname()[1]}", "recovery_key_file": str(key_file)}
    onboard = Onboard(spacecraft(link=link, algorithms={"estimator": "triad"}), tmp_path)
    attach_radio(onboard)
    cycle(onboard)
    yield onboard
    onboard.close()


def cycle(onboard):
    onboard.step(Readings(monotonic_s=time.monotonic()))
    onboard.between_cycles()


def call(tnc, counter):
    kind, body = COMMANDS.pack(RequestChallenge())
    packet = Uplink(kind, UplinkEnvelope(counter=counter, request=counter), body).pack(KEY)
    tnc.send(Frame("NOCALL", "GROUND", packet).pack())


def answered(tnc):
    return Downlink.unpack(Frame.unpack(tnc.receive(60)[0]).payload).envelope.request


def test_it_comes_back_after_a_lost_tnc_and_after_an_error_of_its_own(onboard, server, monkeypatch):
    server.accept()[0].close()
    with server.accept()[0] as connection, monkeypatch.context() as patch:
        patch.setattr(vault.Vault, "signer", lambda *_: 1 / 0)
        call(TcpTnc(connection), 1)
        assert connection.recv(1) == b""
    with server.accept()[0] as connection:
        call(tnc := TcpTnc(connection), 2)
        assert answered(tnc) == 2
        cycle(onboard)
        cycle(onboard)
    told = [event.name for _, event in onboard.attachments[0].events if event.kind == "link"]
    assert told == ["TNC lost", "radio restarted"]


def test_cycles_go_on_while_the_radio_hangs_on_the_disk(onboard, server, monkeypatch):
    hanging, freed = threading.Event(), threading.Event()
    monkeypatch.setattr(vault.Vault, "_save", lambda _: (hanging.set(), freed.wait(60)))
    with server.accept()[0] as connection:
        call(tnc := TcpTnc(connection), 1)
        assert hanging.wait(60)
        for _ in range(10):
            cycle(onboard)
        assert (onboard.cycles, tnc.receive(0)) == (11, [])
        freed.set()
        assert answered(tnc) == 1


def test_the_link_libraries_are_not_imported_before_the_first_cycle():
    code = (
        "import sys, cubesat_adcs.flight.radio; print({'cfdppy', 'spacepackets'} & {*sys.modules})"
    )
    assert subprocess.check_output([sys.executable, "-P", "-c", code], text=True) == "set()\n"
