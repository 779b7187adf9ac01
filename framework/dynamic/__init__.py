"""Matchings that are kept up to date while edges come and go. Each algorithm is a `DynamicMatching`."""

from typing import TYPE_CHECKING

__all__ = ["DynamicMatching"]

if TYPE_CHECKING:
    from framework.dynamic.interface import DynamicMatching
else:
    from mpcsim.exports import on_first_use as _on_first_use

    __getattr__, __dir__ = _on_first_use(
        globals(),
        {
            "framework.dynamic.interface": ["DynamicMatching"],
        },
    )
