"""The one definition: its packing, its XTCE as another library reads it, and its docs."""

import contextlib
import dataclasses
import io
import math
import random
import zlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cubesat_adcs.flight.radio import extract
from cubesat_adcs.flight.radio.definition.commands import COMMANDS
from cubesat_adcs.flight.radio.definition.telemetry import TELEMETRY, Beacon, Failed
from cubesat_adcs.ground.station.packet_tables import packet_tables
from cubesat_adcs.ground.station.traffic import Received
from cubesat_adcs.ground.station.wording import beacon_rows, received_line
from cubesat_adcs.ground.station.xtce import xtce
from cubesat_adcs.link import fields
from cubesat_adcs.link.errors import Malformed
from cubesat_adcs.link.frames import MAX_PAYLOAD_BYTES
from cubesat_adcs.link.packets import Downlink, DownlinkEnvelope, Uplink, UplinkEnvelope
from support import ROOT

KINDS = [(catalogue, kind) for catalogue in (COMMANDS, TELEMETRY) for _, kind in catalogue]


def drawn(encoding, rng):
    """A value that the encoding holds exactly; the longest, where lengths vary."""
    match encoding:
        case fields.Axes():
            return tuple(drawn(encoding.each, rng) for _ in encoding.names)
        case fields.Scaled():
            return rng.randint(-encoding.most, encoding.most) * encoding.step
        case fields.Real():
            return rng.randint(-1000, 1000) / 8
        case fields.Choice():
            return rng.choice(encoding.names)
        case fields.Flags():
            return tuple(name for name in encoding.names if rng.random() < 0.5)
        case fields.Blob():
            return rng.randbytes(encoding.most)
        case fields.Text():
            return "".join(rng.choices("az <&", k=encoding.most))
        case fields.Switch():
            return rng.random() < 0.5
    return rng.randrange(256**encoding.size)


def example(kind):
    rng = random.Random(kind.__name__)
    return kind(**{field.name: drawn(field.encoding, rng) for field in fields.layout(kind)})


def test_every_message_at_its_longest_fits_a_frame_and_reads_back():
    for catalogue, kind in KINDS:
        number, body = catalogue.pack(message := example(kind))
        up = Uplink(number, UplinkEnvelope(counter=1, request=1), body)
        packet = up if catalogue is COMMANDS else Downlink(number, DownlinkEnvelope(), body)
        assert len(packet.pack(b"key")) <= MAX_PAYLOAD_BYTES, kind
        assert catalogue.unpack(number, body) == message


@given(st.sampled_from(KINDS), st.binary(max_size=200), st.integers(0, 200))
def test_no_body_breaks_the_unpacking_or_the_wording(entry, noise, at):
    catalogue, kind = entry
    number, body = catalogue.pack(example(kind))
    with contextlib.suppress(Malformed):
        message = catalogue.unpack(number, body[:at] + noise + body[at + len(noise) :])
        assert (received_line(Received(0, b"", message)) or "").isprintable()
        assert kind is not Beacon or beacon_rows(message)


def test_what_does_not_fit_is_bounded_and_what_a_later_release_adds_is_kept():
    wild = dataclasses.replace(
        example(Beacon), rate_rad_s=(1e9, -math.inf, 0), sigma_deg=math.nan, quaternion=None
    )
    number, body = TELEMETRY.pack(wild)
    later = TELEMETRY.unpack(number, body[:12] + b"\xfe" + body[13:] + b"new field")
    assert later.rate_rad_s == pytest.approx((8.388607, -8.388607, 0))
    assert (later.sigma_deg, later.quaternion, later.mode) == (None, None, "#254")
    reason = TELEMETRY.unpack(*TELEMETRY.pack(Failed("\x1b[2Jµ" + "x" * 500))).reason
    assert (reason[:6], len(reason)) == ("?[2J?x", 200)


def test_space_packet_parser_decodes_all_telemetry_by_the_xtce():
    from space_packet_parser.xtce.definitions import XtcePacketDefinition

    definition = XtcePacketDefinition.from_xtce(io.BytesIO(xtce().encode()))
    for _, kind in TELEMETRY:
        number, body = TELEMETRY.pack(message := example(kind))
        raw = Downlink(number, DownlinkEnvelope(request=9), body, 1.8e9).pack(b"key")
        parsed = definition.parse_bytes(raw)
        assert (parsed["request"], parsed["time_s"], parsed["tag"]) == (9, 1.8e9, raw[-14:-2])
        for field in fields.layout(kind):
            name, value = f"{kind.__name__}_{field.name}", getattr(message, field.name)
            if isinstance(field.encoding, fields.Axes):
                assert tuple(parsed[f"{name}_{axis}"] for axis in field.encoding.names) == value
            elif isinstance(field.encoding, fields.Flags):
                assert tuple(f for f in field.encoding.names if parsed[f"{name}_{f}"]) == value
            else:
                assert parsed[name] == value


def test_the_docs_are_those_of_the_definition():
    cure = "run: adcs ground definition --out docs/link-packets.md"
    assert (ROOT / "docs" / "link-packets.md").read_text() == packet_tables(), cure


@given(
    st.lists(st.floats(-3, 3) | st.just(math.nan), max_size=30), st.binary(max_size=4), st.data()
)
def test_an_extract_reads_back_and_no_damage_breaks_its_parser(values, noise, data):
    column = np.array(values).reshape(-1, 1)
    columns = {"time": column + 1.8e9, "monotonic": column, "gyro": np.repeat(column, 3, axis=1)}
    content = b"".join(extract.packed(extract.Extract(columns, (), ())))
    for field, read in extract.unpacked(content).columns.items():
        step = extract.COLUMNS[field][1]
        np.testing.assert_allclose(read, columns[field], rtol=0, atol=0.501 * step)
    plain = zlib.decompress(content)
    at = data.draw(st.integers(0, len(plain)))
    with contextlib.suppress(Malformed):
        extract.unpacked(zlib.compress(plain[:at] + noise + plain[at + 1 :]))
