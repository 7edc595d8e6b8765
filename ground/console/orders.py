"""What the page sends, as an operation; and the question that a dangerous one is met with."""

import tempfile
from pathlib import Path
from typing import Any

import msgspec

from ...core.errors import InputError
from ...flight.radio.definition.telemetry import ModuleStatus
from ...models.elements import load_elements
from ..archive import Archive
from ..queue.changes import ManageModule, SetElements, SetParameters
from ..queue.jobs import AnyOperation, described
from ..queue.operation import Operation, Timed
from ..station.parameters import assigned, stated_in
from ..station.wording import module_lines

_WORSE_BY, _FAR_APART_DEG = 2.0, 10.0


class _Typed(msgspec.Struct, frozen=True, tag_field="do", tag="assign"):
    """As `adcs ground set` takes it."""

    assignment: str


class _File(msgspec.Struct, frozen=True, tag_field="do"):
    name: str
    content: bytes


class _ParametersFile(_File, frozen=True, tag="parameters_file"):
    pass


class _ElementsFile(_File, frozen=True, tag="elements_file"):
    norad: int | None = None


class Order(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    what: AnyOperation | _Typed | _ParametersFile | _ElementsFile
    for_pass: bool = False
    at_unix_s: float | None = None
    confirmed: bool = False


def read_order(body: bytes) -> Order:
    try:
        return msgspec.json.decode(body, type=Order)
    except (msgspec.MsgspecError, UnicodeError, RecursionError) as error:
        raise InputError(f"the command cannot be read: {error}") from None


def operation_of(order: Order) -> Operation:
    what = order.what
    operation: Operation
    if isinstance(what, _Typed):
        operation = SetParameters(assigned([what.assignment]))
    else:
        operation = _from_file(what, order.at_unix_s) if isinstance(what, _File) else what
    operation.check()
    if order.at_unix_s is None:
        return operation
    if not isinstance(operation, Timed):
        raise InputError(f"{operation.words()}: cannot be time-tagged; send it now, or queue it")
    return msgspec.structs.replace(operation, at_unix_s=order.at_unix_s)


def _from_file(file: _File, at_unix_s: float | None) -> Operation:
    """Through a scratch file, so that it is read exactly as the commands would read it."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "given"
        path.write_bytes(file.content)
        try:
            if isinstance(file, _ElementsFile):
                return SetElements.nearest(load_elements(path, file.norad), at_unix_s)
            if values := stated_in(path)[0]:
                return SetParameters(values)
            raise InputError(f"{path}: states nothing that can change in flight; choose another")
        except InputError as error:
            raise InputError(str(error).replace(str(path), file.name[:100])) from None


def question_before(operation: Operation, archive: Archive) -> dict[str, Any] | None:
    danger = operation.danger()
    if isinstance(operation, Timed) and operation.at_unix_s is not None:
        danger = f"It is stored aboard, and runs only then. {danger}"
    if not danger:
        return None
    lead, *lines = danger.split("\n")
    warning = ""
    for report in (heard.content for heard in archive.modules()):
        if isinstance(operation, ManageModule) and operation.label in (report.name, report.label):
            lines += module_lines(report)
            if operation.action != "remove":
                warning = misgiving(report)
    return {"title": described(operation), "text": lead, "lines": lines, "warning": warning}


def misgiving(report: ModuleStatus) -> str:
    """What speaks against a module, by its last report."""
    own_deg, rival_deg = report.residual_deg, report.rival_residual_deg
    if not report.answered:
        return "No answer of this module has been reported yet."
    if own_deg is not None and rival_deg is not None and own_deg > _WORSE_BY * rival_deg:
        return "It fits the sensors far worse than its rival."
    # In eclipse, an attitude can fit the field and be far off.
    if report.kind == "estimator" and (report.mean_difference_deg or 0) > _FAR_APART_DEG:
        return "Its attitude and its rival's are far apart, so one of them is wrong."
    return ""
