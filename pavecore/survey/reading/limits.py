"""Defines the sizes past which a file is refused before it is read."""

import math

from pavecore.errors import InputError

LIMITS = {
    "megabytes": 500,
    "unpacked_megabytes": 2000,
    "rows": 5_000_000,
    "columns": 1000,
    "cells": 150_000_000,
    "files": 500,
}


def check_size(name: str, **sizes: float) -> None:
    for kind, size in sizes.items():
        if size > LIMITS[kind]:
            raise InputError(
                f"{name} is too large: at least {math.ceil(size):,} {kind.replace('_', ' ')}, and the limit is "
                f"{LIMITS[kind]:,}. Split it by district, or leave out columns that the models do not use."
            )
