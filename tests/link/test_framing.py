import os
import re
import shutil
import socket
import subprocess

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cubesat_adcs.core.link_settings import Modem
from cubesat_adcs.link import kiss
from cubesat_adcs.link.errors import Malformed
from cubesat_adcs.link.frames import Frame
from cubesat_adcs.link.packets import Uplink, UplinkEnvelope
from cubesat_adcs.link.tnc import TcpTnc, open_tnc

AWKWARD = st.lists(st.sampled_from(b"\xc0\xdb\xdc\xdd\x00\x01A"), max_size=40).map(bytes)


def needs(tool):
    if shutil.which(tool) is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("direwolf is not installed")


@given(st.lists(AWKWARD.filter(len), max_size=5), AWKWARD, st.integers(1, 30))
def test_kiss_frames_survive_noise_before_them_and_any_cutting(frames, noise, cut):
    stream, decoder = b"".join(map(kiss.encode, frames)), kiss.Decoder()
    decoder.feed(noise + b"\xc0")
    found = [f for at in range(0, len(stream), cut) for f in decoder.feed(stream[at : at + cut])]
    assert found == frames


def test_kiss_drops_a_frame_joined_midway_a_command_a_bad_escape_and_an_endless_one():
    decoder = kiss.Decoder()
    assert decoder.feed(b"\0tail\xc0\x01\x20\xc0\x00a\xdbz\xc0\x00") == []
    for _ in range(100):
        assert decoder.feed(bytes(1000)) == []
    assert decoder.feed(b"\0x\xc0\xc0\x10port 1\xc0") == [b"port 1"]


@given(st.binary(max_size=40), st.integers(0, 20), st.integers(0, 20))
def test_no_bytes_break_the_ax25_parser(noise, start, length):
    good = Frame("SAT-1", "GROUND", b"data").pack()
    try:
        frame = Frame.unpack(good[:start] + noise + good[start + length :])
    except Malformed:
        return
    assert Frame.unpack(frame.pack()) == frame  # Whoever is heard can be answered.


def test_a_frame_agrees_with_one_that_direwolf_modulates_and_demodulates(tmp_path):
    needs("gen_packets")
    packet = Uplink((17, 1), UplinkEnvelope(counter=0xC0DBC0, request=0xFFFFFFFF), b"").pack(b"k")
    text = "GROUND-7>SAT-1:" + "".join(f"<0x{byte:02x}>" for byte in packet)
    sound = tmp_path / "frame.wav"
    subprocess.run(
        ["gen_packets", "-o", sound, "-"], input=text.encode(), capture_output=True, check=True
    )
    dump = subprocess.run(["atest", "-h", sound], capture_output=True, check=True).stdout
    rows = re.findall(rb"^ +[0-9a-f]{3}:  ((?:[0-9a-f]{2} )+)", dump, re.MULTILINE)
    theirs, frame = bytes.fromhex(b"".join(rows).decode()), Frame("SAT-1", "GROUND-7", packet)
    assert Frame.unpack(theirs) == frame
    # direwolf sets the source's command bit too, which AX.25 2.2 leaves clear in a command.
    assert frame.pack() == theirs[:13] + bytes([theirs[13] & 0x7F]) + theirs[14:]


def test_kiss_agrees_with_direwolfs_kissutil_both_ways(tmp_path):
    needs("kissutil")
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(30)
        command = [
            "stdbuf",
            "-oL",
            "kissutil",
            "-h",
            "127.0.0.1",
            "-p",
            str(server.getsockname()[1]),
        ]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as tool:
            tnc = TcpTnc(server.accept()[0])
            try:
                tnc.send(Frame("CQ", "SAT-1", b"a\xc0b\xdbc").pack())
                printed = next(line for line in tool.stdout if b"SAT-1" in line)
                tool.stdin.write(b"GROUND>SAT-1:x<0xc0>y<0xdb>z\n")
                tool.stdin.flush()
                (frame,) = tnc.receive(30)
            finally:
                tool.kill()
                tnc.close()
    assert b"SAT-1>CQ:a\xc0b\xdbc" in printed
    assert Frame.unpack(frame) == Frame("SAT-1", "GROUND", b"x\xc0y\xdbz")


def test_a_serial_tnc_on_a_pseudo_terminal():
    wire, device = os.openpty()
    tnc = open_tnc(Modem(port=os.ttyname(device)))
    try:
        assert tnc.receive(0) == []
        tnc.send(b"up\xc0\r\n")
        assert os.read(wire, 100) == b"\xc0\x00up\xdb\xdc\r\n\xc0"
        os.write(wire, b"\xc0\x00one\x11\xc0\xc0\x00two\xc0")
        frames = []
        for _ in range(20):
            frames += tnc.receive(30) if len(frames) < 2 else []
        assert frames == [b"one\x11", b"two"]
        os.close(wire)
        with pytest.raises(OSError):  # noqa: PT011
            tnc.receive(30)
    finally:
        tnc.close()
        os.close(device)
