"""Bipartite matchings whose rows arrive one by one, and may be reassigned.

After Leniowski, *On maintaining online bipartite matchings with augmentations*.
"""

from typing import TYPE_CHECKING

__all__ = ["OnlineMatching", "OnlineResult", "WeightedMatching", "match_online"]

if TYPE_CHECKING:
    from framework.online.matching import OnlineMatching
    from framework.online.result import OnlineResult
    from framework.online.run import match_online
    from framework.online.weighted import WeightedMatching
else:
    from mpcsim.exports import on_first_use as _on_first_use

    __getattr__, __dir__ = _on_first_use(
        globals(),
        {
            "framework.online.matching": ["OnlineMatching"],
            "framework.online.result": ["OnlineResult"],
            "framework.online.run": ["match_online"],
            "framework.online.weighted": ["WeightedMatching"],
        },
    )
