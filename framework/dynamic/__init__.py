"""Matchings that are kept up to date while edges come and go. Each algorithm is a `DynamicMatching`."""

from typing import TYPE_CHECKING

__all__ = ["BoostedMatching", "DynamicMatching", "OfflineMatching", "read_updates"]

if TYPE_CHECKING:
    from framework.dynamic.boosted import BoostedMatching
    from framework.dynamic.interface import DynamicMatching
    from framework.dynamic.offline import OfflineMatching
    from mpcsim.formats.updates.read import read_updates
else:
    from mpcsim.exports import on_first_use as _on_first_use

    __getattr__, __dir__ = _on_first_use(
        globals(),
        {
            "framework.dynamic.boosted": ["BoostedMatching"],
            "framework.dynamic.interface": ["DynamicMatching"],
            "framework.dynamic.offline": ["OfflineMatching"],
            "mpcsim.formats.updates.read": ["read_updates"],
        },
    )
