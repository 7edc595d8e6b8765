"""The definition as XTCE 1.2 (CCSDS 660.0-B), for other ground software."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from ...flight.radio.definition.commands import COMMANDS
from ...flight.radio.definition.telemetry import TELEMETRY
from ...link import fields, packets
from ...link.keys import TAG_BYTES

_NAMESPACE = "http://www.omg.org/spec/XTCE/20180204"


@dataclass(frozen=True)
class _Item:
    """One value. XTCE readers differ on arrays and aggregates, so everything is flat."""

    name: str
    meaning: str = ""
    bits: int = 0
    form: Literal["unsigned", "scaled", "real", "choice", "text", "bytes"] = "unsigned"
    step: float = 1.0
    labels: tuple[str, ...] = ()
    length: str = ""
    """The item that holds this one's length in bytes."""


_PRIMARY = (
    *(_Item("VERSION", bits=3), _Item("TYPE", bits=1), _Item("SEC_HDR_FLG", bits=1)),
    *(_Item("PKT_APID", bits=11), _Item("SEQ_FLGS", bits=2), _Item("SRC_SEQ_CTR", bits=14)),
    *(_Item("PKT_LEN", bits=16), _Item("pus_version", bits=4)),
)
_KIND = _Item("service", bits=8), _Item("subtype", bits=8)
_TELEMETRY_HEADER = (
    *(*_PRIMARY, _Item("time_reference", bits=4), *_KIND),
    *(_Item("message_count", bits=16), _Item("destination", bits=16)),
    _Item("time_s", "Unix seconds, or 0 while the time is unknown.", 32),
    _Item("time_fraction", "In 1/65536 s.", 16),
)
_COMMAND_HEADER = (*_PRIMARY, _Item("ack_flags", bits=4), *_KIND, _Item("source", bits=16))
_TRAILER = (
    _Item("tag", "The start of the HMAC-SHA-256 of all before it.", 8 * TAG_BYTES, "bytes"),
    _Item("crc", "CRC-16/IBM-3740 of all before it.", 16),
)


def xtce() -> str:
    root = Element("SpaceSystem", xmlns=_NAMESPACE, name="cubesat_adcs")
    _add(root, "Header", version=packets.FORMAT_VERSION, validationStatus="Working")
    _telemetry(_add(root, "TelemetryMetaData"))
    _commands(_add(root, "CommandMetaData"))
    indent(root)
    return tostring(root, "unicode", xml_declaration=True) + "\n"


def _telemetry(parent: Element) -> None:
    types, parameters = _add(parent, "ParameterTypeSet"), _add(parent, "ParameterSet")
    containers, declared = _add(parent, "ContainerSet"), set[str]()

    def container(name: str, items: list[_Item], **attributes: object) -> Element:
        made = _add(containers, "SequenceContainer", name=name, **attributes)
        entries = _add(made, "EntryList")
        for item in items:
            _add(entries, "ParameterRefEntry", parameterRef=item.name)
            if item.name not in declared:
                declared.add(item.name)
                _type(types, item, "Parameter", f"{item.name}_type")
                described = {"parameterTypeRef": f"{item.name}_type", **_described(item.meaning)}
                _add(parameters, "Parameter", name=item.name, **described)
        return made

    header = [*_TELEMETRY_HEADER, *_items(packets.DownlinkEnvelope)]
    container("CCSDSPacket", header, abstract="true")
    for (service, subtype), kind in TELEMETRY:
        items = [*_items(kind, f"{kind.__name__}_"), *_TRAILER]
        made = container(kind.__name__, items, **_described(kind.__doc__))
        base = _add(made, "BaseContainer", containerRef="CCSDSPacket")
        criteria = _add(_add(base, "RestrictionCriteria"), "ComparisonList")
        for name, value in (("PKT_APID", packets.APID), ("service", service), ("subtype", subtype)):
            _add(criteria, "Comparison", parameterRef=name, value=value)


def _commands(parent: Element) -> None:
    types, commands = _add(parent, "ArgumentTypeSet"), _add(parent, "MetaCommandSet")
    header = [*_COMMAND_HEADER, *_items(packets.UplinkEnvelope)]
    for item in (*header, *_TRAILER):
        _type(types, item, "Argument", f"{item.name}_argument")
    for (service, subtype), kind in COMMANDS:
        own = list(_items(kind, f"{kind.__name__}_"))
        for item in own:
            _type(types, item, "Argument", f"{item.name}_argument")
        fixed = {"VERSION": 0, "TYPE": 1, "SEC_HDR_FLG": 1, "PKT_APID": packets.APID, "SEQ_FLGS": 3}
        fixed |= {"pus_version": 2, "ack_flags": 8, "service": service, "subtype": subtype}
        fixed |= {"source": 0, "format_version": packets.FORMAT_VERSION}
        command = _add(commands, "MetaCommand", name=kind.__name__, **_described(kind.__doc__))
        arguments = _add(command, "ArgumentList")
        container = _add(command, "CommandContainer", name=f"{kind.__name__}_packet")
        entries = _add(container, "EntryList")
        for item in (*header, *own, *_TRAILER):
            if item.name in fixed:
                value = fixed[item.name].to_bytes(-(-item.bits // 8)).hex()
                sized = {"binaryValue": value, "sizeInBits": item.bits}
                _add(entries, "FixedValueEntry", name=item.name, **sized)
            else:
                described = {"argumentTypeRef": f"{item.name}_argument", **_described(item.meaning)}
                _add(arguments, "Argument", name=item.name, **described)
                _add(entries, "ArgumentRefEntry", argumentRef=item.name)


def _items(kind: type, prefix: str = "") -> Iterator[_Item]:
    for field in fields.layout(kind):
        yield from _flattened(prefix + field.name, field.meaning, field.encoding)


def _flattened(name: str, meaning: str, encoding: fields.Encoding) -> Iterator[_Item]:
    bits = 8 * encoding.size
    match encoding:
        case fields.Axes():
            for axis in encoding.names:
                yield from _flattened(f"{name}_{axis}", meaning, encoding.each)
        case fields.Flags():
            yield from (_Item(f"{name}_{flag}", meaning, 1) for flag in encoding.names)
            if spare := bits - len(encoding.names):
                yield _Item(f"{name}_spare", "For later releases.", spare)
        case fields.Blob() | fields.Text():
            yield _Item(f"{name}_length", "In bytes.", 8)
            form: Literal["text", "bytes"] = (
                "text" if isinstance(encoding, fields.Text) else "bytes"
            )
            yield _Item(name, meaning, 8 * encoding.most, form, length=f"{name}_length")
        case fields.Scaled():
            unknown = f"{meaning} A raw value of {-encoding.most - 1} means unknown."
            yield _Item(name, unknown, bits, "scaled", encoding.step)
        case fields.Choice():
            yield _Item(name, meaning, bits, "choice", labels=encoding.names)
        case _:
            yield _Item(
                name, meaning, bits, "real" if type(encoding) is fields.Real else "unsigned"
            )


def _type(types: Element, item: _Item, role: str, name: str) -> None:
    def typed(family: str, **attributes: object) -> Element:
        return _add(types, f"{family}{role}Type", name=name, **attributes)

    def integer(parent: Element, encoding: str = "unsigned") -> Element:
        return _add(parent, "IntegerDataEncoding", sizeInBits=item.bits, encoding=encoding)

    def length(parent: Element) -> None:
        dynamic = _add(parent, "DynamicValue")
        _add(dynamic, f"{role}InstanceRef", **{f"{role.lower()}Ref": item.length})
        _add(dynamic, "LinearAdjustment", slope=8, intercept=0)

    match item.form:
        case "unsigned":
            integer(typed("Integer", signed="false", sizeInBits=32 if item.bits <= 32 else 64))
        case "real":
            made = typed("Float", sizeInBits=64)
            _add(made, "FloatDataEncoding", sizeInBits=item.bits, encoding="IEEE754_1985")
        case "scaled":
            encoding = integer(typed("Float", sizeInBits=64), "twosComplement")
            polynomial = _add(_add(encoding, "DefaultCalibrator"), "PolynomialCalibrator")
            _add(polynomial, "Term", coefficient=item.step, exponent=1)
        case "choice":
            integer(made := typed("Enumerated"))
            labels = _add(made, "EnumerationList")
            for value, label in enumerate(item.labels):
                _add(labels, "Enumeration", value=value, label=label)
        case "text":
            encoding = _add(typed("String"), "StringDataEncoding", encoding="US-ASCII")
            length(_add(encoding, "Variable", maxSizeInBits=item.bits))
        case "bytes":
            size = _add(_add(typed("Binary"), "BinaryDataEncoding"), "SizeInBits")
            if item.length:
                length(size)
            else:
                _add(size, "FixedValue").text = str(item.bits)


def _described(text: str | None) -> dict[str, str]:
    return {"shortDescription": text} if text else {}


def _add(parent: Element, tag: str, /, **attributes: object) -> Element:
    return SubElement(parent, tag, {key: str(value) for key, value in attributes.items()})
