"""The definition as Markdown: docs/link-packets.md."""

from collections.abc import Iterator

from ...flight.radio.definition.commands import COMMANDS
from ...flight.radio.definition.telemetry import TELEMETRY
from ...link import fields, packets

_INTRODUCTION = """\
# Commands and telemetry

Generated from `flight/radio/definition/` by `adcs ground definition --out docs/link-packets.md`.
The same command writes XTCE to a file that ends in `.xml`. [The link](link.md) gives the headers.

Fields follow each other big-endian, with no padding. A heading gives the PUS service and subtype.
A command whose answer is not named is answered with Completed, and any command may get Failed.

| Encoding | Meaning |
|---|---|
| u8, u16, ... | An unsigned integer of so many bits |
| f32, f64 | IEEE 754. In telemetry, NaN is unknown |
| i16 × step | A signed count of steps, which stops at its ends. The lowest count is unknown |
| choice | One byte: a place in the list, from 0 |
| flags | A bit for each name, the first in the highest bit |
| text, bytes | One byte of length, then so many bytes. Text is printable ASCII |
"""


def packet_tables() -> str:
    lines = [_INTRODUCTION]
    directions = (
        ("Commands", packets.UplinkEnvelope, COMMANDS),
        ("Telemetry", packets.DownlinkEnvelope, TELEMETRY),
    )
    for title, envelope, catalogue in directions:
        lines += [f"## {title}\n", "Each packet's data starts with this envelope.\n"]
        lines += _table(envelope)
        for (service, subtype), kind in catalogue:
            lines += [f"### {kind.__name__} ({service}, {subtype})\n", f"{kind.__doc__}\n"]
            lines += _table(kind)
    return "\n".join(lines)


def _table(kind: type) -> Iterator[str]:
    if layout := fields.layout(kind):
        yield "| Field | Encoding | Meaning |\n|---|---|---|"
        yield from (f"| `{f.name}` | {_described(f.encoding)} | {f.meaning} |" for f in layout)
        yield ""


def _described(encoding: fields.Encoding) -> str:
    bits = 8 * encoding.size
    match encoding:
        case fields.Axes():
            return f"{', '.join(encoding.names)}: each {_described(encoding.each)}"
        case fields.Scaled():
            return f"i{bits} × {encoding.step:g}"
        case fields.Real():
            return f"f{bits}"
        case fields.Choice():
            return f"choice: {', '.join(encoding.names)}"
        case fields.Flags():
            return f"{bits} flags: {', '.join(encoding.names)}"
        case fields.Text():
            return f"text, up to {encoding.most}"
        case fields.Blob():
            return f"bytes, up to {encoding.most}"
    return f"u{bits}"
