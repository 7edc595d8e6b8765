"""The spin axis from a sun sensor and a V-slit star scanner.

After Ninomiya, Hirokawa, Shuto, Muranaka, Uo, Ogasawara and Aoki, "Attitude Determination of
SAKIGAKE (1985-001-A) and SUISEI (1985-073-A)" (1985).
"""

from .choosing import determine
from .determiner import Determiner
from .records import Fix, Options, Prior

__all__ = ["Determiner", "Fix", "Options", "Prior", "determine"]
