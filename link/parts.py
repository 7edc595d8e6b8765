"""Files cut into parts, so that the end of a pass or a restart costs one part at most."""

import hashlib
import re
import zlib
from dataclasses import dataclass

from .errors import Malformed

PART_BYTES = 4000
MAX_UPLOAD_BYTES = 128_000
MAX_DOWNLOAD_BYTES = 1_000_000
DIGEST_BYTES = 12


@dataclass(frozen=True, slots=True)
class FileId:
    """A file is known by its content, so parts of two files never mix and no sender names one."""

    digest: bytes
    size: int

    @staticmethod
    def of(content: bytes) -> "FileId":
        return FileId(hashlib.sha256(content).digest()[:DIGEST_BYTES], len(content))

    @property
    def parts(self) -> range:
        return range(-(-self.size // PART_BYTES))

    def part_bytes(self, index: int) -> int:
        return min(PART_BYTES, self.size - index * PART_BYTES)

    def part_name(self, index: int) -> str:
        return f"{self}.{index}"

    def __str__(self) -> str:
        return f"{self.digest.hex()}-{self.size}"


def part_of(content: bytes, index: int) -> bytes:
    return content[index * PART_BYTES : (index + 1) * PART_BYTES]


def parse_part_name(name: str) -> tuple[FileId, int]:
    """
    >>> parse_part_name(FileId.of(bytes(5000)).part_name(1)) == (FileId.of(bytes(5000)), 1)
    True
    """
    found = re.fullmatch(rf"([0-9a-f]{{{2 * DIGEST_BYTES}}})-([0-9]{{1,9}})\.([0-9]{{1,6}})", name)
    if found:
        file = FileId(bytes.fromhex(found[1]), int(found[2]))
        if int(found[3]) in file.parts:
            return file, int(found[3])
    raise Malformed("the file's name is not DIGEST-SIZE.PART; a sender cannot choose a path")


def deflated(content: bytes) -> bytes:
    return zlib.compress(content, 9)


def inflated(compressed: bytes, limit_bytes: int) -> bytes:
    inflater = zlib.decompressobj()
    try:
        content = inflater.decompress(compressed, limit_bytes + 1)
    except zlib.error:
        raise Malformed("the content is not compressed with zlib") from None
    if len(content) > limit_bytes:
        raise Malformed(f"the content unpacks to over the limit of {limit_bytes} bytes")
    if not inflater.eof or inflater.unused_data:
        raise Malformed("the compressed content is cut short or has a tail")
    return content
