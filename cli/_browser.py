"""Opening pages in the user's browser."""

import html
import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


def open_in_browser(page: Path) -> None:
    import webbrowser

    # With no desktop, the module would start a text browser and wait for it.
    if sys.platform != "linux" or {"DISPLAY", "WAYLAND_DISPLAY"} & set(os.environ):
        webbrowser.open(page.resolve().as_uri())


@contextmanager
def open_privately(address: str, is_wanted: bool) -> Iterator[None]:
    """Through a file that only this user can read, since anyone can see a browser's arguments."""
    with tempfile.TemporaryDirectory() as folder:
        if is_wanted:
            page = Path(folder) / "open.html"
            page.write_text(f'<meta http-equiv="refresh" content="0;url={html.escape(address)}">')
            open_in_browser(page)
        yield
