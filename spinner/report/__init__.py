"""The results of a determination: as JSON, as a history file and as a page."""

from .files import write_results
from .page import attitude_page
from .summary import summary_of

__all__ = ["attitude_page", "summary_of", "write_results"]
