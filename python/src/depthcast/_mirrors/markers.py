"""Goal markers are drawn for people to see, and are not real things."""

import re
from functools import lru_cache

_WORDS = re.compile(r"(?<![a-z])(target|goal|marker|ghost|indicator)s?(?![a-z])")


@lru_cache(maxsize=4096)
def is_named_as_marker(name: str) -> bool:
    return bool(_WORDS.search(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower()))
